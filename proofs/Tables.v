(** An oracle that looks at every state of a finite model. It shows that the contracts can be met, and it is
    the one that the extracted checker runs with. *)

Require Import List Arith Bool.
Require Import Meaning Normal Premises StateRules SetRules Checker Soundness.
Import ListNotations.

Record tables (state : Type) := {
  states : list state;
  equal : state -> state -> bool;
  start : state -> bool;
  next : state -> option (list state);
  truth : nat -> list state -> option bool;
  name : nat -> state;
}.
Arguments states {state}. Arguments equal {state}. Arguments start {state}.
Arguments next {state}. Arguments truth {state}. Arguments name {state}.

Section Tables.
Context {state : Type} (T : tables state) (outer_states : nat).

Fixpoint for_all_lists n (test : list state -> bool) :=
  match n with
  | 0 => test []
  | S n => forallb (fun s => for_all_lists n (fun l => test (s :: l))) (states T)
  end.

Definition each (X test : set state) :=
  for_all_lists outer_states (fun outer => forallb (fun s => if X outer s then test outer s else true) (states T)).

Definition by_next s (test : list state -> bool) := match next T s with Some l => test l | None => false end.

Definition look_up : oracle state := {|
  same := equal T;
  state_named := name T;
  atom := truth T;
  is_initial := start T;
  initial_states := Some (filter (start T) (states T));
  is_step s t := by_next s (existsb (equal T t));
  successors := next T;
  arity := outer_states;
  inside := each;
  inside_all X Y := each X (fun outer s => by_next s (forallb (Y outer)));
  inside_some X Y := each X (fun outer s => by_next s (existsb (Y outer)));
|}.

Hypotheses (complete : forall s, In s (states T)) (equal_ok : forall s t, equal T s t = true -> s = t).

Lemma for_all_lists_sound l : forall test, for_all_lists (length l) test = true -> test l = true.
Proof.
  induction l as [|s l IH]; [auto|]. intro test. simpl. rewrite forallb_forall.
  intro passes. exact (IH _ (passes s (complete s))).
Qed.

Lemma each_sound X test outer s : each X test = true -> length outer = outer_states -> X outer s = true -> test outer s = true.
Proof.
  unfold each. intros passes <- here. apply for_all_lists_sound in passes. rewrite forallb_forall in passes.
  specialize (passes s (complete s)). now rewrite here in passes.
Qed.

(** It is honest about any model that agrees with the tables wherever they do not fault. *)
Theorem look_up_honest (M : kripke state) :
  (forall s, start T s = true <-> initial M s) ->
  (forall s l t, next T s = Some l -> step M s t <-> In t l) ->
  (forall p l b, truth T p l = Some b -> relation M p l <-> b = true) ->
  (forall i, name T i = named M i) ->
  honest M look_up.
Proof.
  intros starts steps atoms names. split; simpl; auto; unfold throughout, by_next; simpl.
  - intros l s [= <-] ?%starts. apply filter_In. auto.
  - intros s t. destruct (next T s) eqn:found; [|easy].
    intros (u & ? & ->%equal_ok)%existsb_exists. now apply (steps _ _ _ found).
  - intros s l t found. apply (steps _ _ _ found).
  - eauto using each_sound.
  - intros X Y passes outer s long here%(each_sound _ _ _ _ passes long) t.
    destruct (next T s) eqn:found; [|easy]. rewrite forallb_forall in here. intros ?%(steps _ _ _ found). auto.
  - intros X Y passes outer s long here%(each_sound _ _ _ _ passes long).
    destruct (next T s) eqn:found; [|easy]. apply existsb_exists in here as (t & ?%(steps _ _ _ found) & ?). eauto.
Qed.

End Tables.

(** * The theorem at work: a lamp that may stay off is lit in the end, if that is fair. *)

Definition lamp := {|
  states := [false; true]; equal := eqb; start := negb; next _ := Some [false; true];
  truth _ l := Some (hd false l); name _ := false;
|}.

Definition lamp_model := {|
  initial s := negb s = true; step _ _ := True; total s := ex_intro _ s I;
  relation _ l := hd false l = true; named _ := false;
|}.

Example lamp_is_lit :
  is_right lamp_model [Atom 0 [Here]] (Unary A FairPaths Finally (Atom 0 [Here]) [] Here) Holds.
Proof.
  set (spec := Unary _ _ _ _ _ _).
  pose (block := (Operator1 FairAF (Literal true 0 [Here]), @nil bool, ByFairAF [true] [([false], Some 0)])).
  apply soundness with (O := look_up lamp 0) (claims := [(spec, Holds)])
    (certificate := {| listed := [false; true]; given := None; passes_faults := false; set_blocks := []; state_blocks := [block] |}).
  - apply look_up_honest; simpl; try easy.
    + intros []; auto.
    + apply eqb_prop.
    + intros _ l [] [= <-]; simpl; tauto.
    + now intros _ l b [= <-].
  - reflexivity.
  - now left.
Qed.
