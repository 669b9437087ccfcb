//! Random native programs whose states have a fixed size.

use crate::dice::{Dice, Templates};

/// Integers, Booleans, symbols, arrays, records, variants, sets, tuples, small numbers and assignments.
const FIXED: &Templates<'_> = &[
    (
        'I',
        9,
        &[
            "0",
            "1",
            "-2",
            "n",
            "m",
            "row[1]",
            "r.a",
            "twice",
            "limit",
            "($I + $I)",
            "($I - $I)",
            "($I * $I)",
            "($I / $I)",
            "($I mod $I)",
            "(-$I)",
            "$A[$S]",
            "$A[$I]",
            "$R.a",
            "size($V)",
            "first($T)",
            "pick($B, $I, $I)",
            "if $B then $I else $I end",
            "match $V with Leaf -> 0 | One 1 -> $I | One x -> x | Two (x, true) -> x + 1 end",
            "match $I with 0 -> 5 | -1 -> 6 | other -> other end",
            "match $A with [|x; y|] -> x - y | _ -> 9 end",
            "(let t = 0; for i in [0 .. 2] do t <- 2 * t + i + $S done; t)",
            "(let t = $A; let u = t; t[$S] <- $I; t[0] + u[0])",
            "(let t = $R; if $B then t.a <- $I else t.a <- 1 end; t.a)",
            "(let (x, _) = $T; x)",
            "($S * 4611686018427387904 * $S)",
            "(9223372036854775806 + $S + $S)",
            "min($A)",
            "max({size(x) | x in $E})",
            "count (x in $E) (2 / size(x) > $I)",
        ],
    ),
    (
        'B',
        7,
        &[
            "true",
            "false",
            "b",
            "n = 1",
            "c != #y",
            "m < 0",
            "r.b",
            "($B && $B && $B)",
            "($B || $B)",
            "!($B)",
            "(($B) = ($B))",
            "$I = $I",
            "$I < $I",
            "$I >= $I",
            "$I != $I",
            "$A != $A",
            "$R = $R",
            "$V = $V",
            "$T = $T",
            "$Y = $Y",
            "pick($B, $B, $B)",
            "$V in $E",
            "$E = $E",
            "(forall (x in $A) x < $I)",
        ],
    ),
    ('Y', 3, &["#x", "#z", "c", "if $B then $Y else #y end"]),
    ('A', 2, &["row", "[|1; 0|]", "[|$I; $I|]", "pick($B, $A, $A)"]),
    ('R', 1, &["r", "{b = $B; a = $S}", "($R with {a = $I})"]),
    ('V', 2, &["Leaf", "v", "One($S)", "Two($S, $B)", "if $B then $V else $V end"]),
    (
        'E',
        2,
        &[
            "set {v, Leaf}",
            "{}",
            "set {$V, $V}",
            "($E union $E)",
            "($E minus $E)",
            "{x : tree | size(x) > $I}",
        ],
    ),
    ('T', 1, &["(n, b)", "($I, $B)"]),
    ('S', 3, &["0", "1", "(n mod 2)", "if $B then 1 else 0 end"]),
    (
        'U',
        3,
        &[
            "n := 2; b := !b",
            "c := #z; m := m",
            "row[0] := row[1]; row[1] := row[0]",
            "n := $S; m := $I mod 2",
            "b := $B; c := $Y",
            "row[$S] := $S; row[1 - 1] := 1",
            "row[$I] := $S",
            "row := $A",
            "r := $R; v := $V",
            "r.a := $S; r.b := $B",
            "n := $I",
            "v := $V",
            "let x = $I; if $B then n := x else row[x] := any (0 .. 1) end",
        ],
    ),
];

const PRELUDE: &str = "
datatype tree = Leaf | One (0 .. 1) | Two ((0 .. 1), bool)
datatype pair = { b : bool; a : (-1 .. 1) }
value limit = 1 + 2
function size (t) = match t with Two (a, _) -> a + 2 | One _ -> 1 | Leaf -> 0 end
function first ((a, _)) = a
function pick (test, a, b) = if test then a else b end
Module clock (top : (1 .. 3)) {
  Var { t : (0 .. top); } Init { t := 0; }
  Transition { t < top : { t := t + 1; }; t = 1 : { t := 0; }; }
}";

pub fn fixed(dice: &mut Dice<'_>) -> String {
    let (instance, start) = [("", ""), ("p : clock;", "p := clock(2);")][dice.roll(2)];
    let rules: String =
        (0..=dice.roll(3)).map(|_| dice.fill(FIXED, "    $B : { $U; };\n", 2)).collect();
    format!(
        "{PRELUDE}\nModel m() {{
  Var {{ n : (0 .. 3); m : (-1 .. 2); b : Bool; c : {{#z, #x, #y}}; row : (0 .. 1)[2]; r : pair; v : tree; {instance} }}
  Define {{ twice := 2 * n; }}
  Init {{ n := 1; m := -1; b := true; c := #y; row := {{1, 0}}; r := {{a = 1; b = false}}; v := One(1); {start} }}
  Transition {{\n{rules}  }}\n{}\n}}",
        dice.fill(FIXED, "  Atomic { one := $B; two(s, t) := s($I) <= t($I); }\n  Spec { a := AG (one -> EX not one); b := EF (one /\\ AF not one); }", 3)
    )
}
