//! Random well-typed native programs.

use crate::dice::{Dice, Templates};

/// Integers, Booleans, floats, symbols, lists, arrays, records, variants, sets, tuples, small
/// numbers and assignments. `$I` is a hole for an integer, and so on.
const NATIVE: &Templates<'_> = &[
    (
        'I',
        10,
        &[
            "0",
            "1",
            "2",
            "n",
            "m",
            "k",
            "grid[1][0]",
            "r.a",
            "twice",
            "limit",
            "($I + $I)",
            "($I - $I)",
            "($I * $I)",
            "($I / ($I + 7))",
            "($I mod 3)",
            "(-$I)",
            "($I + $I - $I)",
            "length($L)",
            "sum($L)",
            "$A[$S]",
            "$A[$I]",
            "$R.a",
            "{z = 1; a = $I}.a",
            "grid[$S][$S]",
            "size($V)",
            "first($T)",
            "pick($B, $I, $I)",
            "if $B then $I else $I end",
            "match $L with [] -> $I | [x] -> x | x :: y :: _ -> x - y end",
            "match $V with Leaf -> 0 | One x -> x | Two (One x, _) -> x + 1 | Two _ -> $I end",
            "match $I with 0 -> 5 | -1 -> 6 | other -> other end",
            "match $A with [|x; y|] -> x - y | _ -> 9 end",
            "match $L with x :: _ -> x end",
            "(let t = 0; for i in [$S .. $I mod 4] do t <- 2 * t + i done; t)",
            "(let t = $I mod 9; let u = 0; while t > 0 do t <- t - 2; u <- u + 1 done; u)",
            "(let t = $A; let u = t; t[$S] <- $I; t[0] + u[0])",
            "(let t = $R; t.a <- $I; t.a)",
            "(let (x, _) = $T; x)",
            "($I * 3037000500)",
            "max($L)",
            "min($I, $I)",
            "count (x in $E) (x != $V)",
            "sum([$S ..< $I mod 5])",
        ],
    ),
    (
        'B',
        9,
        &[
            "true",
            "false",
            "b",
            "flags[0]",
            "!flags[2]",
            "n = 1",
            "c != #y",
            "m < 0",
            "o = Down",
            "($B && $B && $B)",
            "($B || $B || $B)",
            "!($B)",
            "(($B) = ($B))",
            "$I = $I",
            "$I < $I",
            "$I >= $I",
            "$I != $I",
            "$F < $F",
            "$F = $F",
            "$F >= $F",
            "$L = $L",
            "$A != $A",
            "$R = $R",
            "$V = $V",
            "$T = $T",
            "$Y = $Y",
            "flags[$S]",
            "even($I mod 5)",
            "pick($B, $B, $B)",
            "$V in $E",
            "$E = $E",
            "$E subset $E",
            "($B -> $B)",
            "(exists (x in $L) x / $I > 0)",
            "(set {$L, $L} = set {$L})",
            "(b && n != 2 && !flags[1] && c = #z)",
        ],
    ),
    (
        'F',
        4,
        &[
            "0.0",
            "1.5",
            "f",
            "(-.0.25)",
            "($F +. $F)",
            "($F -. $F)",
            "($F *. $F)",
            "($F /. 2.0)",
            "($F /. $F)",
            "(-.$F)",
        ],
    ),
    ('Y', 3, &["#x", "#z", "c", "if $B then $Y else #y end"]),
    (
        'L',
        3,
        &[
            "[]",
            "l",
            "r.b",
            "[$I; $I]",
            "($I :: $L)",
            "($L @ $L @ $L)",
            "reverse($L)",
            "$R.b",
            "pick($B, $L, $L)",
        ],
    ),
    ('A', 2, &["grid[0]", "[|3; 4|]", "[|$I; $I|]", "[|$I; $I; $I|]", "grid[$S]"]),
    ('R', 1, &["r", "{b = $L; a = $S}", "($R with {a = $I})", "($R where {b = $L; a = $S})"]),
    ('V', 2, &["Leaf", "v", "One($I)", "Two($V, $V)"]),
    (
        'E',
        2,
        &[
            "{}",
            "e",
            "set {$V, $V}",
            "($E union $E)",
            "($E minus $E)",
            "{One(x) | x in $L}",
            "{x in $E | size(x) > $I}",
        ],
    ),
    ('T', 1, &["(n, b)", "($I, $B)"]),
    ('S', 3, &["0", "1", "(n mod 2)", "if $B then 1 else 0 end"]),
    (
        'U',
        6,
        &[
            "n := 2; b := !b",
            "flags[0] := !flags[1]; flags[1] := flags[2]; c := #x",
            "m := -3; k := n",
            "o := Down; n := (n + 1) mod 4",
            "grid[1][1] := grid[0][0]; o := Up",
            "c := #z; m := m",
            "n := $S; m := $I mod 4",
            "b := $B; c := $Y",
            "flags[$S] := $B; flags[1 - 1] := false",
            "flags[1 - 1] := true; flags[$S] := $B",
            "grid[$S] := [|$S; $S|]; k := $I",
            "grid[$S][$S] := $S",
            "l := $L; f := $F",
            "r := $R; v := $V",
            "r.a := $S; r.b := $L",
            "n := $I",
            "grid[0] := $A",
            "e := $E",
            "let x = $I; if $B then k := x; l := x :: l else r.a := any (0 .. 1) end",
        ],
    ),
];

const PRELUDE: &str = "
datatype tree = Leaf | One int | Two (tree, tree)
datatype way = Up | Down
datatype pair = { a : (-4 .. 9); b : list int }
value limit = length([1; 2; 3])
function length (l) = match l with [] -> 0 | _ :: rest -> 1 + length (rest) end
function sum (l) : list int -> int = match l with [] -> 0 | x :: rest -> x + sum (rest) end
function reverse (l) = match l with [] -> [] | x :: rest -> reverse (rest) @ [x] end
function size (t) = match t with Two (a, b) -> size (a) + size (b) | _ -> 1 end
function first ((a, _)) = a
function pick (test, a, b) = if test then a else b end
function even (n) = n <= 0 || odd (n - 1)
function odd (n) = n > 0 && even (n - 1)
Module clock (top : (1 .. 3)) {
  Var { t : (0 .. top); } Init { t := 0; }
  Transition { t < top : { t := t + 1; }; t > 0 : { t := 0; }; }
}";

pub fn native(dice: &mut Dice<'_>) -> String {
    let (instance, start) = [("", ""), ("p : clock;", "p := clock(2);")][dice.roll(2)];
    let rules: String =
        (0..=dice.roll(5)).map(|_| dice.fill(NATIVE, "    $B : { $U; };\n", 2)).collect();
    format!(
        "{PRELUDE}\nModel m() {{
  Var {{ n : (0 .. 3); m : (-3 .. 3); k : int; b : Bool; c : {{#z, #x, #y}}; o : way; flags : Bool[3]; {instance}
        grid : (0 .. 4)[2][2]; f : float; l : list int; r : pair; v : tree; e : set tree; }}
  Define {{ twice := 2 * n; }}
  Init {{ n := 1; m := -1; k := 5; b := true; c := #y; o := Up; flags := {{true, false, false}}; {start}
         grid := {{{{1, 2}}, {{3, 0}}}}; f := 0.5; l := [2; 1]; r := {{a = 1; b = []}}; v := One(3); e := {{Leaf, One(1)}}; }}
  Transition {{\n{rules}    true : {{ n := (n + 1) mod 4; }};\n  }}\n{}\n}}",
        dice.fill(NATIVE, "  Atomic { one := $B; two(s, t) := s($I) <= t($I); }", 3)
    )
}
