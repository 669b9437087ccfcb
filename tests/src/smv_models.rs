//! Random SMV models. Most parentheses are left out, so that precedence is tested too.

use crate::dice::{Dice, Templates};

/// `B` is a condition on a state and `T` one on a step, `I` an integer, `D` one from 0 to 2, `N` a
/// set of those, `Y` a symbol and `F` a formula. `Z` is a condition that may fault.
/// `G` is bounded CTL, `L` is LTL, and `M` a section for that.
const SMV: &Templates<'_> = &[
    (
        'B',
        7,
        &[
            "a",
            "!b",
            "x = 1",
            "e = red",
            "d",
            "row[0]",
            "TRUE",
            "$B & $B",
            "$B | $B",
            "$B -> $B",
            "$B <-> $B",
            "$B xor $B",
            "$B xnor $B",
            "($B & $B)",
            "($B | $B)",
            "!($B)",
            "$I < $I",
            "$I >= $I",
            "$I = $I",
            "$I != $I",
            "$I in {0, 2}",
            "($I) in 0..1 union $D",
            "{$D, $D} in ($N)",
            "e != 1",
            "e = $Y",
            "($B ? $B : $B)",
            "($B ? $B : $B ? $B : $B)",
            "row[$D mod 2]",
            "bool($I)",
            "a = b = ($B)",
            "(x = 0 | 4 / x > $D)",
            "($D mod y = 0 & y != 0)",
            "case y = 0 : $B; TRUE : $I / y = 1; esac",
        ],
    ),
    (
        'Z',
        2,
        &[
            "2 / x = 1",
            "row[y]",
            "$B",
            "$Z & $Z",
            "$Z | $Z",
            "!($Z)",
            "case $Z : $Z; $B : $Z; esac",
            "($Z) = ($Z)",
        ],
    ),
    (
        'I',
        6,
        &[
            "x",
            "y",
            "1",
            "-2",
            "+3",
            "k",
            "$I + $I",
            "$I - $I",
            "$I * $I",
            "($I - $I)",
            "$I / 2",
            "$I mod 3",
            "$I / -3",
            "-($I)",
            "abs($I)",
            "max($I, $I)",
            "min($I, $I)",
            "toint($B)",
            "count($B, $B, $B)",
            "case $B : $I; TRUE : $I; esac",
            "(($B) ? $I : $I)",
            "table[$D]",
            "x * 1103515245",
            "2147483647 + y",
        ],
    ),
    ('D', 4, &["x", "y", "0", "2", "(abs($I mod 3))", "(($B) ? $D : $D)"]),
    (
        'N',
        2,
        &["y", "0..2", "$D", "{$D, $D}", "{$D}", "case $B : $N; TRUE : $N; esac", "$D union 2"],
    ),
    ('Y', 3, &["red", "e", "blue", "(($B) ? $Y : 0)"]),
    (
        'T',
        7,
        &[
            "next(a)",
            "!next(b)",
            "next(y) = x",
            "next(e) = e",
            "next(y) != next(x)",
            "i",
            "next(row)[1]",
            "$B",
            "next(y) = $D",
            "next($B)",
            "$T & $T",
            "($T | $T)",
            "$T | $T | $T",
            "($T -> $T)",
            "!($T)",
            "case $T : $T; $B : $T; TRUE : $T; esac",
            "next(y) = next(x) + 1",
            "next(d)",
        ],
    ),
    (
        'W',
        2,
        &[
            "next(y) = 2 / x",
            "next($Z)",
            "$T",
            "$Z",
            "$W & $W",
            "($W | $W)",
            "case next($Z) : $T; TRUE : $T; esac",
        ],
    ),
    (
        'F',
        2,
        &[
            "a",
            "x = 1",
            "($B)",
            "$F & $F",
            "$F | $F",
            "$F -> $F",
            "($F <-> $F)",
            "$F xor $F",
            "!($F)",
            "AG $F",
            "AF $F",
            "AX $F",
            "EG $F",
            "EF $F",
            "EX $F",
            "!EX $F",
            "AG ($F)",
            "A [ $F U $F ]",
            "E [ $F U $F ]",
        ],
    ),
    (
        'G',
        2,
        &[
            "a",
            "x = 1",
            "($B)",
            "$G & $G",
            "$G | $G",
            "AX $G",
            "EF $G",
            "EBF 0..2 $G",
            "ABF 1..3 $G",
            "EBG 2..3 $G",
            "ABG 0..1 $G",
            "!ABG 1..1 $G",
            "A [ $G BU 1..2 $G ]",
            "E [ $G BU 0..3 $G ]",
            "E [ $G BU 2..2 $G ]",
        ],
    ),
    (
        'L',
        5,
        &[
            "a",
            "x = 1",
            "!b",
            "i",
            "next(y) = x",
            "($B)",
            "($T)",
            "$L & $L",
            "$L | $L",
            "$L -> $L",
            "($L <-> $L)",
            "$L xor $L",
            "!($L)",
            "G $L",
            "F $L",
            "X $L",
            "G ($L)",
            "F ($L)",
            "!X $L",
            "G (a -> F $L)",
            "G F $L",
            "$L U $L",
            "($L) V ($L)",
            "Y $L",
            "Z $L",
            "O $L",
            "H $L",
            "$L S $L",
            "$L T $L",
            "G[1, 2] $L",
            "F[0, 2] $L",
            "O[1, 3] $L",
            "H[1, 2] $L",
            "$L U[1, 2] $L",
            "$L S[0, 2] $L",
        ],
    ),
    ('M', 0, &["", "", "COMPASSION ($B, $B)"]),
    (
        'C',
        0,
        &[
            "ASSIGN next(x) := $N;",
            "ASSIGN next(x) := case i : $N; TRUE : x; esac;",
            "ASSIGN next(x) := next(y);",
            "",
        ],
    ),
    (
        'K',
        0,
        &[
            "INIT $B",
            "INIT $B | $B",
            "INVAR $B | $B | $B",
            "TRANS $T",
            "TRANS $T | $T",
            "FAIRNESS $B",
            "JUSTICE i | $B",
            "",
        ],
    ),
    (
        'A',
        0,
        &[
            "ASSIGN init(b) := x = 1 | a; next(b) := {a, $B};",
            "ASSIGN next(b) := $B;",
            "ASSIGN b := a xor x = 1;",
        ],
    ),
    (
        'E',
        0,
        &[
            "ASSIGN init(e) := red; next(e) := $Y;",
            "ASSIGN next(e) := $Y union 1;",
            "TRANS next(e) = e | next(e) = red & i",
        ],
    ),
    (
        'R',
        0,
        &[
            "ASSIGN next(row[0]) := row[1];",
            "ASSIGN init(row[1]) := a; next(row) := a ? row : pair;",
            "ASSIGN next(row[1]) := $B;",
        ],
    ),
    (
        'P',
        0,
        &[
            "",
            "VAR p : cell($B, a);",
            "VAR p : process cell($B, a); q : process cell(p.on, a);",
            "VAR p : process cell($B, a); FAIRNESS p.running",
        ],
    ),
];

const VARIABLES: [&str; 6] = [
    "y : 0..2;",
    "a : boolean;",
    "e : {1, red, 0, blue};",
    "x : 0..2;",
    "b : boolean;",
    "row : array 0..1 of boolean;",
];

/// A model whose variables and sections can be written in any order.
pub struct SmvModel {
    pub variables: Vec<&'static str>,
    pub sections: Vec<String>,
    specs: String,
}

impl SmvModel {
    /// NuSMV accepts most of these, and no expression in them faults.
    pub fn new(dice: &mut Dice<'_>) -> Self {
        let sections = "CKKKAERP".chars().map(|kind| dice.expand(SMV, kind, 3)).collect();
        let specs = dice.fill(SMV, "SPEC NAME s1 := $F\nSPEC NAME s2 := $F\nSPEC NAME s3 := AG ($F)\nINVARSPEC NAME s4 := $B", 3);
        Self { variables: VARIABLES.into(), sections, specs }
    }

    /// With the specs that are unrolled, or need a product.
    pub fn with_paths(dice: &mut Dice<'_>) -> Self {
        let specs = "LTLSPEC NAME s1 := $L\nLTLSPEC NAME s2 := G ($L)\nLTLSPEC NAME s3 := G (($B) -> $L)\nSPEC NAME s4 := $G\nINVARSPEC NAME s5 := $T | $T\n$M";
        Self { specs: dice.fill(SMV, specs, 3), ..Self::new(dice) }
    }

    /// With constraints and an assignment that fault in some frames.
    pub fn with_faults(dice: &mut Dice<'_>) -> Self {
        let assignment =
            ["", "ASSIGN next(x) := x + 1;", "ASSIGN next(x) := {0, 2 / next(y)};"][dice.roll(3)];
        let sections = ["INIT $Z", "INIT $B", "TRANS $W", "TRANS $T", "INVAR $B | $Z", assignment];
        let sections = sections.map(|section| dice.fill(SMV, section, 2)).into();
        Self {
            variables: VARIABLES.into(),
            sections,
            specs: dice.fill(SMV, "SPEC AX ($Z) | $Z", 2),
        }
    }

    pub fn text(&self) -> String {
        format!(
            "MODULE cell(go, shared)\nVAR on : boolean;\nASSIGN init(on) := FALSE; next(on) := go xor on; next(shared) := on | !shared;\n\
             MODULE main\nVAR {}\nIVAR i : boolean;\nDEFINE d := a & x > y; k := x - y; table := [5, -1, 2]; pair := [b, d];\n{}\n{}\n",
            self.variables.join(" "),
            self.sections.join("\n"),
            self.specs
        )
    }
}
