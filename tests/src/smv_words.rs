//! Random SMV models over small words.

use crate::dice::{Dice, Templates};

/// `U` is an unsigned word of three bits, `S` a signed one, `B` a condition and `N` a number of places.
const WORDS: &Templates<'_> = &[
    (
        'U',
        5,
        &[
            "u",
            "v",
            "0ud3_5",
            "0ub3_001",
            "uwconst(6, 3)",
            "$U + $U",
            "$U - $U",
            "$U * $U",
            "($U & $U)",
            "($U | $U)",
            "($U xor $U)",
            "($U xnor $U)",
            "($U -> $U)",
            "($U <-> $U)",
            "!$U",
            "-($U)",
            "($U << $N)",
            "($U >> $N)",
            "($U) / ($U | 0ud3_2)",
            "($U) mod ($U | 0ud3_1)",
            "unsigned($S)",
            "($U)[1:0] :: word1($B)",
            "(($S) :: ($U))[4:2]",
            "resize(extend($U, 70) * extend($U, 70) >> 2, 3)",
            "($B ? $U : $U)",
            "min($U, $U)",
            "case $B : $U; TRUE : $U; esac",
        ],
    ),
    (
        'S',
        4,
        &[
            "s",
            "-0sd3_4",
            "0sb3_110",
            "swconst(3, 3)",
            "$S + $S",
            "$S - $S",
            "$S * $S",
            "-($S)",
            "!$S",
            "($S & $S)",
            "($S >> $N)",
            "($S << $N)",
            "($S) / ($S | 0sd3_1)",
            "($S) mod ($S | 0sd3_2)",
            "signed($U)",
            "resize(resize($S, 2), 3)",
            "resize(extend($S, 2) + extend($S, 2), 3)",
            "max($S, $S)",
        ],
    ),
    ('N', 4, &["1", "3", "v[1:0]", "toint(u[0:0])"]),
    (
        'B',
        3,
        &[
            "b",
            "u = v",
            "s < 0sd3_0",
            "$U = $U",
            "$U != $U",
            "$U < $U",
            "$U >= $U",
            "$S <= $S",
            "$S > $S",
            "bool(($U)[2:2])",
            "toint($S) < toint($U) - 3",
            "($B & $B)",
            "($B | $B)",
            "!($B)",
            "extend($S, 62) < extend($S, 62)",
        ],
    ),
];

const MODEL: &str = "MODULE main
VAR u : unsigned word[3]; v : word[3]; s : signed word[3]; b : boolean;
IVAR i : unsigned word[2];
ASSIGN init(u) := 0ud3_1; init(s) := -0sd3_2; init(b) := FALSE; next(u) := ($U) + extend(i, 1); next(s) := $S; next(b) := $B;
INIT v[2:1] = 0ud2_1
TRANS next(v) = ($U) | i = 0ud2_3 & next(v) = v
SPEC NAME s1 := AG ($B -> EX $B)
SPEC NAME s2 := AX AX $B
SPEC NAME s3 := EF ($B & $B)
INVARSPEC NAME s4 := $B | $B
INVARSPEC NAME s5 := next($U) >= ($U) | $B
LTLSPEC NAME s6 := G ($B & i = 0ud2_0 -> X $B)
";

pub fn text(dice: &mut Dice<'_>) -> String {
    dice.fill(WORDS, MODEL, 2)
}
