//! Random SMV models with what generated files have and people seldom write: members of variables,
//! variables with one value as bounds, signed words as indices, constants at the ends of a word's
//! range, integers beside an enumeration of them, and assignments in a cycle.

use crate::dice::{Dice, Templates};

const CORNERS: &Templates<'_> = &[
    (
        'B',
        14,
        &[
            "a",
            "a.old",
            "a[2]",
            "c",
            "row[w]",
            "row[-0sd2_1]",
            "row[top]",
            "row.spare",
            "n < top",
            "n.old = n",
            "bool(c ? x : n)",
            "(c ? x : n) < n.old",
            "swconst(5, 1) = signed(word1(a))",
            "unsigned(w) = uwconst(-2, 2)",
            "w = swconst($S, 2)",
            "swconst($U, 1) = signed(w[0:0])",
            "!($B)",
            "($B & $B)",
            "($B | $B)",
            "($B xor $B)",
        ],
    ),
    ('S', 4, &["-2", "-1", "0", "1"]),
    ('U', 4, &["-1", "1", "2", "7"]),
    ('T', 2, &["{2}", "2..2"]),
    (
        'F',
        1,
        &["a", "$B", "AG ($F)", "EF ($F)", "AF ($F)", "EG ($F)", "EX ($F)", "AX ($F)", "($F | $F)"],
    ),
    (
        'Y',
        0,
        &[
            "b := a; next(a) := $B ? !next(b) : $B;",
            "b := a; next(a) := c ? !next(b) : a;",
            "b := a xor c; next(a) := next(b) | $B;",
            "b := !a; next(a) := {next(b), $B};",
            "b := $B; next(a) := $B;",
        ],
    ),
    ('N', 0, &["n < top ? n + 1 : 0", "$B ? 0 : n", "{0, top}"]),
];

const MODEL: &str = "MODULE main
VAR top : $T; n : 0..top; n.old : 0..top; a : boolean; a.old : boolean; a[2] : boolean; b : boolean; c : boolean;
  x : {3, -1, -2}; w : signed word[2]; row : array -2..3 of boolean; row.spare : boolean;
ASSIGN
  init(n) := 0; next(n) := $N; init(n.old) := top; next(n.old) := n;
  init(a.old) := FALSE; next(a.old) := a; a[2] := !a.old;
  init(c) := FALSE; next(c) := {c, $B};
  init(w) := swconst($S, 2); next(w) := $B ? w + 0sd2_1 : w;
  x := a.old ? 3 : -2; row.spare := c xor a.old;
  row[-2] := TRUE; row[-1] := FALSE; row[0] := c; row[1] := a.old; row[top] := n = 1; row[3] := !c;
  $Y
SPEC NAME s1 := $F
SPEC NAME s2 := AG ($F)
SPEC NAME s3 := EF ($F)
LTLSPEC NAME s4 := G F ($B)
INVARSPEC NAME s5 := $B | $B
";

pub fn text(dice: &mut Dice<'_>) -> String {
    dice.fill(CORNERS, MODEL, 3)
}
