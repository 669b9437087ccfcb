(** All that a reader must agree with: models, formulas, what a verdict says, and what the checker may assume.
    The theorem about them is in Soundness.v. *)

Require Import List.
Import ListNotations.

(** * Formulas *)

(** The state that the nearest operator binds, a position in its binding, or a state that the model names. *)
Inductive term := Here | Outer (position : nat) | Named (position : nat).

Inductive quantifier := E | A.
Inductive paths := AllPaths | FairPaths.
Inductive unary := Next | Finally | Globally.
Inductive binary := Until | Release.

(** An operator is applied to the state [from]. Its [binding] lists the states from outside that its operands see. *)
Inductive formula :=
| Truth
| Atom (predicate : nat) (arguments : list term)
| Not (f : formula)
| And (f g : formula)
| Or (f g : formula)
| Unary (q : quantifier) (over : paths) (op : unary) (f : formula) (binding : list term) (from : term)
| Binary (q : quantifier) (over : paths) (op : binary) (f g : formula) (binding : list term) (from : term).

Section Meaning.
Context {state : Type}.

(** * Models. A deadlock steps to itself, and "is a deadlock" is one of the predicates. *)

Record kripke := {
  initial : state -> Prop;
  step : state -> state -> Prop;
  total : forall s, exists t, step s t;
  relation : nat -> list state -> Prop;
  named : nat -> state;
}.

Variable M : kripke.

Definition path := nat -> state.
Definition starts (s : state) (p : path) := p 0 = s /\ forall n, step M (p n) (p (S n)).

(** Each constraint holds again and again. *)
Definition fair (constraints : list (state -> Prop)) (p : path) :=
  forall c, In c constraints -> forall n, exists m, n <= m /\ c (p m).

Definition quantify q constraints (property : path -> Prop) (s : state) :=
  match q with
  | E => exists p, starts s p /\ fair constraints p /\ property p
  | A => forall p, starts s p -> fair constraints p -> property p
  end.

Definition along1 op (f : state -> Prop) (p : path) :=
  match op with
  | Next => f (p 1)
  | Finally => exists n, f (p n)
  | Globally => forall n, f (p n)
  end.

Definition along2 op (f g : state -> Prop) (p : path) :=
  match op with
  | Until => exists n, g (p n) /\ forall m, m < n -> f (p m)
  | Release => forall n, g (p n) \/ exists m, m < n /\ f (p m)
  end.

(** No formula of a model reads beyond its binding, so the default plays no part. *)
Definition value (outer : list state) (here : state) (t : term) :=
  match t with Here => here | Outer i => nth i outer (named M 0) | Named i => named M i end.

Definition binding_on over (constraints : list (state -> Prop)) :=
  match over with AllPaths => [] | FairPaths => constraints end.

Fixpoint satisfies constraints (f : formula) (outer : list state) (here : state) : Prop :=
  let sat := satisfies constraints in
  let values := map (value outer here) in
  match f with
  | Truth => True
  | Atom p arguments => relation M p (values arguments)
  | Not f => ~ sat f outer here
  | And f g => sat f outer here /\ sat g outer here
  | Or f g => sat f outer here \/ sat g outer here
  | Unary q over op f b from =>
      quantify q (binding_on over constraints) (along1 op (sat f (values b))) (value outer here from)
  | Binary q over op f g b from =>
      quantify q (binding_on over constraints) (along2 op (sat f (values b)) (sat g (values b))) (value outer here from)
  end.

(** * Verdicts. The quantifiers inside a fairness constraint range over all paths. *)

Inductive verdict := Holds | FailsAt (s : state).

Definition is_right (fairness : list formula) (spec : formula) (v : verdict) :=
  let sat := satisfies (map (fun c => satisfies [] c []) fairness) spec [] in
  match v with
  | Holds => forall s, initial M s -> sat s
  | FailsAt s => initial M s /\ ~ sat s
  end.

(** * What the checker asks of the model, and what it may assume of the answers.
    [None] and [false] promise nothing: they stand for a fault or a limit too. *)

(** A member of a set is a state together with some outer states. *)
Definition set := list state -> state -> bool.

Record oracle := {
  same : state -> state -> bool;
  state_named : nat -> state;
  atom : nat -> list state -> option bool;
  is_initial : state -> bool;
  initial_states : option (list state);
  is_step : state -> state -> bool;
  successors : state -> option (list state);
  (** The number of outer states in a member, and the three tests for inclusion. *)
  arity : nat;
  inside : set -> set -> bool;
  inside_all : set -> set -> bool;
  inside_some : set -> set -> bool;
}.

Definition throughout (O : oracle) (X : set) (claim : list state -> state -> Prop) :=
  forall outer s, length outer = arity O -> X outer s = true -> claim outer s.

Record honest (O : oracle) : Prop := {
  same_ok : forall s t, same O s t = true -> s = t;
  named_ok : forall i, state_named O i = named M i;
  atom_ok : forall p l truth, atom O p l = Some truth -> (relation M p l <-> truth = true);
  is_initial_ok : forall s, is_initial O s = true <-> initial M s;
  initial_states_ok : forall l s, initial_states O = Some l -> initial M s -> In s l;
  is_step_ok : forall s t, is_step O s t = true -> step M s t;
  successors_ok : forall s l t, successors O s = Some l -> step M s t -> In t l;
  inside_ok : forall X Y, inside O X Y = true ->
    throughout O X (fun outer s => Y outer s = true);
  inside_all_ok : forall X Y, inside_all O X Y = true ->
    throughout O X (fun outer s => forall t, step M s t -> Y outer t = true);
  inside_some_ok : forall X Y, inside_some O X Y = true ->
    throughout O X (fun outer s => exists t, step M s t /\ Y outer t = true);
}.

End Meaning.

Arguments kripke : clear implicits.
Arguments verdict : clear implicits.
Arguments set : clear implicits.
Arguments oracle : clear implicits.
