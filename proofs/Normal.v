(** The formulas that the rules are about: negation normal form over eight operators. *)

Require Import List Arith Bool Classical Morphisms Setoid.
Require Import Meaning.
Import ListNotations.

Inductive kind1 := EX | AX | EG | AF | FairEG | FairAF.
Inductive kind2 := EU | AR.

Inductive normal :=
| Top
| Bottom
| Literal (positive : bool) (predicate : nat) (arguments : list term)
| Conj (f g : normal)
| Disj (f g : normal)
| Modal1 (k : kind1) (f : normal) (binding : list term) (from : term)
| Modal2 (k : kind2) (f g : normal) (binding : list term) (from : term).

(** A modality with its operands, without the states that it is applied to. *)
Inductive operator := Operator1 (k : kind1) (f : normal) | Operator2 (k : kind2) (f g : normal).

Definition same_operator (a b : operator) : {a = b} + {a <> b}.
Proof. repeat decide equality. Defined.

Definition dual1 k :=
  match k with EX => AX | AX => EX | EG => AF | AF => EG | FairEG => FairAF | FairAF => FairEG end.
Definition dual2 k := match k with EU => AR | AR => EU end.

Fixpoint negate f :=
  match f with
  | Top => Bottom
  | Bottom => Top
  | Literal positive p arguments => Literal (negb positive) p arguments
  | Conj f g => Disj (negate f) (negate g)
  | Disj f g => Conj (negate f) (negate g)
  | Modal1 k f b from => Modal1 (dual1 k) (negate f) b from
  | Modal2 k f g b from => Modal2 (dual2 k) (negate f) (negate g) b from
  end.

Definition is_inner t := match t with Outer _ => false | _ => true end.

(** It has no outer variables. *)
Fixpoint is_closed f :=
  match f with
  | Top | Bottom => true
  | Literal _ _ arguments => forallb is_inner arguments
  | Conj f g | Disj f g => is_closed f && is_closed g
  | Modal1 _ _ b from | Modal2 _ _ _ b from => is_inner from && forallb is_inner b
  end.

Definition opposite q := match q with E => A | A => E end.
Definition opposite1 op := match op with Next => Next | Finally => Globally | Globally => Finally end.
Definition opposite2 op := match op with Until => Release | Release => Until end.

Section Normal.
Context {state : Type} (M : kripke state) (cs : list (state -> Prop)).

Definition means1 k f :=
  match k with
  | EX => quantify M E [] (along1 Next f)
  | AX => quantify M A [] (along1 Next f)
  | EG => quantify M E [] (along1 Globally f)
  | AF => quantify M A [] (along1 Finally f)
  | FairEG => quantify M E cs (along1 Globally f)
  | FairAF => quantify M A cs (along1 Finally f)
  end.

Definition means2 k f g :=
  match k with
  | EU => quantify M E [] (along2 Until f g)
  | AR => quantify M A [] (along2 Release f g)
  end.

Fixpoint means f outer here : Prop :=
  let values := map (value M outer here) in
  match f with
  | Top => True
  | Bottom => False
  | Literal true p arguments => relation M p (values arguments)
  | Literal false p arguments => ~ relation M p (values arguments)
  | Conj f g => means f outer here /\ means g outer here
  | Disj f g => means f outer here \/ means g outer here
  | Modal1 k f b from => means1 k (means f (values b)) (value M outer here from)
  | Modal2 k f g b from => means2 k (means f (values b)) (means g (values b)) (value M outer here from)
  end.

Definition operator_means op outer : state -> Prop :=
  match op with
  | Operator1 k f => means1 k (means f outer)
  | Operator2 k f g => means2 k (means f outer) (means g outer)
  end.

Lemma closed_means f outer here : is_closed f = true -> means f outer here <-> means f [] here.
Proof.
  assert (one : forall t, is_inner t = true -> value M outer here t = value M [] here t) by now intros [].
  assert (all : forall l, forallb is_inner l = true -> map (value M outer here) l = map (value M [] here) l).
  { intros l closed. rewrite forallb_forall in closed. apply map_ext_in. auto. }
  induction f; simpl; try tauto; [now intros ->%all | intros [? ?]%andb_prop; tauto .. | |];
    now intros [->%one ->%all]%andb_prop.
Qed.

Lemma quantify_opposite q constraints (P Q : path -> Prop) s :
  (forall p, Q p <-> ~ P p) -> quantify M (opposite q) constraints Q s <-> ~ quantify M q constraints P s.
Proof.
  intro dual. destruct q; simpl; setoid_rewrite dual; split.
  - intros all (p & ? & ? & ?). now apply (all p).
  - intros none p ? ? ?. eauto.
  - intros (p & ? & ? & ?) all. auto.
  - intro some. apply NNPP. intro none. apply some. intros p ? ?. apply NNPP. intro. apply none. eauto.
Qed.

Lemma along1_opposite op (f f' : state -> Prop) p :
  (forall s, f' s <-> ~ f s) -> along1 (opposite1 op) f' p <-> ~ along1 op f p.
Proof.
  intro dual. destruct op; simpl; setoid_rewrite dual; [tauto | firstorder |].
  split; [firstorder | apply not_all_ex_not].
Qed.

Lemma along2_opposite op (f g f' g' : state -> Prop) p :
  (forall s, f' s <-> ~ f s) -> (forall s, g' s <-> ~ g s) ->
  along2 (opposite2 op) f' g' p <-> ~ along2 op f g p.
Proof.
  intros first second. destruct op; simpl; setoid_rewrite first; setoid_rewrite second; split.
  - intros all (n & ? & ?). destruct (all n); firstorder.
  - intros none n. apply NNPP. intro neither. apply none. exists n.
    split; [|intros m ?]; apply NNPP; intro; apply neither; eauto.
  - intros (n & ? & ?) all. destruct (all n); firstorder.
  - intros [n neither]%not_all_ex_not. exists n. split; [|intros m ? ?]; [tauto | apply neither; eauto].
Qed.

(** So a proof of the negation refutes a formula. *)
Theorem negate_means f : forall outer here, means (negate f) outer here <-> ~ means f outer here.
Proof.
  induction f as [| | [] | f IHf g IHg | f IHf g IHg | k f IHf | k f IHf g IHg]; intros; simpl;
    try (rewrite ?IHf, ?IHg; tauto).
  - destruct k;
      (apply (quantify_opposite E) || apply (quantify_opposite A)); intro;
      (apply (along1_opposite Next) || apply (along1_opposite Finally) || apply (along1_opposite Globally)); auto.
  - destruct k;
      (apply (quantify_opposite E) || apply (quantify_opposite A)); intro;
      (apply (along2_opposite Until) || apply (along2_opposite Release)); auto.
Qed.

End Normal.
