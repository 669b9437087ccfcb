(** What earlier blocks have concluded, and the rules without a modality. This follows check-core/src/rules/connectives.rs. *)

Require Import List Arith Bool Lia.
Require Import Meaning Normal.
Import ListNotations.

Notation "'do' x <- a ; b" := (match a with Some x => b | None => None end) (at level 200, x pattern, right associativity).

Section Premises.
Context {state : Type} (O : oracle state).

Record knowledge := {
  (** An operator, a binding, and the states where it is proved. *)
  singly : list (operator * list state * list state);
  over_sets : list (operator * set state);
  (** Whether a disjunction goes on after an operand that faults. *)
  lenient : bool;
}.

Definition has (states : list state) s := existsb (same O s) states.

Fixpoint same_states (a b : list state) :=
  match a, b with
  | [], [] => true
  | s :: a, t :: b => same O s t && same_states a b
  | _, _ => false
  end.

Definition is_for op binding (fact : operator * list state * list state) :=
  if same_operator op (fst (fst fact)) then same_states binding (snd (fst fact)) else false.

(** A binding as the outer states of a member. *)
Definition padded binding := map (fun i => nth i binding (state_named O 0)) (seq 0 (arity O)).

Definition resolve binding here t :=
  match t with Here => Some here | Outer i => nth_error binding i | Named i => Some (state_named O i) end.

Fixpoint resolve_all binding here terms :=
  match terms with
  | [] => Some []
  | t :: terms => do s <- resolve binding here t; do rest <- resolve_all binding here terms; Some (s :: rest)
  end.

(** A conclusion of an earlier block, or the rule [member]. *)
Definition is_proved known op binding s :=
  existsb (fun fact => is_for op binding fact && has (snd fact) s) (singly known)
  || existsb (fun fact => if same_operator op (fst fact) then snd fact (padded binding) s else false) (over_sets known).

(** [top-R], [atom-R], [not-R], [and-R] and [or-R]. [Some false] is "not established", and [None] a fault. *)
Fixpoint derive known f binding here : option bool :=
  let modal op terms from :=
    do own <- resolve_all binding here terms; do s <- resolve binding here from; Some (is_proved known op own s) in
  match f with
  | Top => Some true
  | Bottom => Some false
  | Literal positive p terms =>
      do arguments <- resolve_all binding here terms; do truth <- atom O p arguments; Some (eqb truth positive)
  | Conj f g => match derive known f binding here with Some true => derive known g binding here | other => other end
  | Disj f g =>
      match derive known f binding here with
      | Some true => Some true
      | Some false => derive known g binding here
      | None => match lenient known, derive known g binding here with true, Some true => Some true | _, _ => None end
      end
  | Modal1 k f terms from => modal (Operator1 k f) terms from
  | Modal2 k f g terms from => modal (Operator2 k f g) terms from
  end.

Definition established known f : set state :=
  fun binding here => match derive known f binding here with Some true => true | _ => false end.

Context (M : kripke state) (cs : list (state -> Prop)) (H : honest M O).

Definition is_true_knowledge known :=
  (forall op binding states s, In (op, binding, states) (singly known) -> In s states ->
     operator_means M cs op binding s) /\
  (forall op X outer s, In (op, X) (over_sets known) -> X (padded outer) s = true -> operator_means M cs op outer s).

(** The checker's constraints stand for those that define fairness. *)
Definition stand_for (constraints : list normal) :=
  Forall2 (fun f (c : state -> Prop) => forall outer s, means M cs f outer s <-> c s) constraints cs.

Lemma stands_for_one constraints i f : stand_for constraints -> nth_error constraints i = Some f ->
  exists c, In c cs /\ forall outer s, means M cs f outer s <-> c s.
Proof.
  unfold stand_for. generalize cs at 2 3. intros own stand. revert i.
  induction stand as [|g c ? ? same _ IH]; intros [|i]; try easy.
  - intros [= <-]. exists c. simpl. auto.
  - intros (d & ? & ?)%IH. exists d. simpl. auto.
Qed.

(** Wherever [binding] has a state, [outer] has the same. *)
Definition agrees binding outer := forall i s, nth_error binding i = Some s -> nth i outer (named M 0) = s.

Lemma agrees_itself binding : agrees binding binding.
Proof. intros i s. apply nth_error_nth. Qed.

Lemma agrees_padded outer : agrees (padded outer) outer.
Proof.
  intros i s. unfold padded. rewrite nth_error_map, (named_ok _ _ H).
  destruct (nth_error (seq 0 (arity O)) i) as [j|] eqn:found; [intros [= <-] | discriminate].
  assert (small : i < length (seq 0 (arity O))) by (apply nth_error_Some; congruence). rewrite seq_length in small.
  apply nth_error_nth with (d := 0) in found. rewrite seq_nth in found by exact small. now subst.
Qed.

Lemma padded_length outer : length (padded outer) = arity O.
Proof. unfold padded. now rewrite map_length, seq_length. Qed.

Lemma has_in states s : has states s = true -> In s states.
Proof. intros (t & member & ->%(same_ok _ _ H))%existsb_exists. exact member. Qed.

Lemma same_states_equal a : forall b, same_states a b = true -> a = b.
Proof.
  induction a as [|s a IH]; intros [|t b]; try easy.
  simpl. now intros [->%(same_ok _ _ H) ->%IH]%andb_prop.
Qed.

Lemma resolve_value binding outer here t s :
  agrees binding outer -> resolve binding here t = Some s -> value M outer here t = s.
Proof. intro agree. destruct t; simpl; [congruence | apply agree | rewrite (named_ok _ _ H); congruence]. Qed.

Lemma resolve_values binding outer here terms : agrees binding outer ->
  forall states, resolve_all binding here terms = Some states -> map (value M outer here) terms = states.
Proof.
  intro agree. induction terms as [|t terms IH]; simpl; [congruence|].
  destruct (resolve binding here t) eqn:?, (resolve_all binding here terms); try discriminate.
  intros ? [= <-]. f_equal; eauto using resolve_value.
Qed.

Lemma is_proved_means known op binding s :
  is_true_knowledge known -> is_proved known op binding s = true -> operator_means M cs op binding s.
Proof.
  intros [states sets] [([[own b] l] & member & found)%existsb_exists | ([own X] & member & found)%existsb_exists]%orb_prop;
    unfold is_for in found; cbn [fst snd] in found; destruct (same_operator op own) as [-> | _]; try discriminate.
  - apply andb_prop in found as [->%same_states_equal ?%has_in]. eauto.
  - eauto.
Qed.

Theorem established_means known f binding outer here :
  is_true_knowledge known -> agrees binding outer -> established known f binding here = true -> means M cs f outer here.
Proof.
  intros right agree. unfold established.
  induction f as [| | positive p terms | f IHf g IHg | f IHf g IHg | k f _ terms from | k f _ g _ terms from];
    cbn [derive means]; try easy.
  - destruct (resolve_all binding here terms) as [l|] eqn:found; [|easy].
    rewrite (resolve_values _ _ _ _ agree _ found).
    destruct (atom O p l) as [truth|] eqn:answer; [apply (atom_ok _ _ H) in answer | easy].
    destruct truth, positive; simpl; intuition discriminate.
  - destruct (derive known f binding here) as [[]|]; auto; easy.
  - destruct (derive known f binding here) as [[]|], (derive known g binding here) as [[]|], (lenient known); auto.
  - destruct (resolve_all binding here terms) as [l|] eqn:found, (resolve binding here from) as [s|] eqn:start; try easy.
    rewrite (resolve_values _ _ _ _ agree _ found), (resolve_value _ _ _ _ _ agree start).
    destruct (is_proved _ _ l s) eqn:proved; [intros _ | easy]. exact (is_proved_means _ _ _ _ right proved).
  - destruct (resolve_all binding here terms) as [l|] eqn:found, (resolve binding here from) as [s|] eqn:start; try easy.
    rewrite (resolve_values _ _ _ _ agree _ found), (resolve_value _ _ _ _ _ agree start).
    destruct (is_proved _ _ l s) eqn:proved; [intros _ | easy]. exact (is_proved_means _ _ _ _ right proved).
Qed.

End Premises.

Arguments knowledge : clear implicits.
