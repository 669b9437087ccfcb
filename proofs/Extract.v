(** The checker and the reduction as OCaml. Numbers stay unary, so only Booleans, lists, options and pairs are mapped. *)

Require Import Extraction ExtrOcamlBasic.
Require Import Reduction Checker Tables.

Extraction "extracted.ml" check look_up reduce_spec.
