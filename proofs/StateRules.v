(** The rules over single states, one block at a time. This follows check-core/src/rules. *)

Require Import List Arith Bool Lia.
Require Import Meaning Paths Normal Premises.
Import ListNotations.

Section StateRules.
Context {state : Type} (O : oracle state).

Inductive lasso_end := Merge (position : nat) (witnesses : list nat) | Proved (s : state).

Inductive proof :=
| ByEX (steps : list (state * state))
| ByAX (states : list state)
| ByEU (r1 : list state) (r2 : list (state * state))
| ByAR (r1 r2 : list state)
| ByEG (lassos : list (list state * lasso_end))
| ByAF (r1 r2 : list state)
| ByFairEG (lassos : list (list state * lasso_end))
| ByFairAF (r1 : list state) (ranks : list (list state * option nat)).

(** [listed] has the states that the certificate names. *)
Variables (constraints : list normal) (listed : list state) (known : knowledge state) (binding : list state).

Definition premise f s := established O known f binding s.

Definition all_successors s test :=
  match successors O s with Some l => forallb (fun t => has O listed t && test t) l | None => false end.

(** Each item may rest on the conclusions of those before it. *)
Fixpoint in_order {item} (states : item -> list state) (rule : list state -> item -> bool) items earlier :=
  match items with
  | [] => Some earlier
  | x :: rest => if rule earlier x then in_order states rule rest (states x ++ earlier) else None
  end.

Definition one (s : state) := [s].
Definition source (step : state * state) := [fst step].

Definition ex_r f '(s, t) := is_step O s t && premise f t.
Definition ax_r f s := all_successors s (premise f).
Definition eu_r2 f earlier '(s, t) := premise f s && is_step O s t && has O earlier t.
Definition ar_r1 g context s := premise g s && all_successors s (has O context).
Definition ar_r2 f g s := premise f s && premise g s.
Definition af_r2 earlier s := all_successors s (has O earlier).

Definition af_fair_rank earlier '(rank, refuted) :=
  forallb (fun s =>
    match refuted with
    | None => af_r2 earlier s
    | Some i =>
        match nth_error constraints i with
        | Some c => premise (negate c) s && all_successors s (fun t => has O earlier t || has O rank t)
        | None => false
        end
    end) rank.

(** [EG-R] at each state of a path, whose last step leads to [target]. *)
Fixpoint eg_r f states target :=
  match states with
  | [] => true
  | s :: rest => premise f s && is_step O s (hd target rest) && eg_r f rest target
  end.

Fixpoint eg_fair_merge states position due witnesses :=
  match due, witnesses with
  | [], [] => true
  | c :: due, w :: witnesses =>
      (position <=? w) && match nth_error states w with Some s => premise c s | None => false end
      && eg_fair_merge states position due witnesses
  | _, _ => false
  end.

Definition lasso f due earlier '(states, last) :=
  match last, states with
  | _, [] => false
  | Proved t, _ => has O earlier t && eg_r f states t
  | Merge position witnesses, _ =>
      match nth_error states position with
      | Some t => eg_fair_merge states position due witnesses && eg_r f states t
      | None => false
      end
  end.

(** The states where a block proves its operator, unless it is rejected. *)
Definition state_block op proof : option (list state) :=
  let at_once f r1 := in_order one (fun _ => premise f) r1 [] in
  match op, proof with
  | Operator1 EX f, ByEX steps => in_order source (fun _ => ex_r f) steps []
  | Operator1 AX f, ByAX states => in_order one (fun _ => ax_r f) states []
  | Operator2 EU f g, ByEU r1 r2 => do earlier <- at_once g r1; in_order source (eu_r2 f) r2 earlier
  | Operator2 AR f g, ByAR r1 r2 =>
      if forallb (ar_r1 g (r1 ++ r2)) r1 && forallb (ar_r2 f g) r2 then Some (r1 ++ r2) else None
  | Operator1 EG f, ByEG lassos => in_order fst (lasso f []) lassos []
  | Operator1 AF f, ByAF r1 r2 => do earlier <- at_once f r1; in_order one af_r2 r2 earlier
  | Operator1 FairEG f, ByFairEG lassos => in_order fst (lasso f constraints) lassos []
  | Operator1 FairAF f, ByFairAF r1 ranks => do earlier <- at_once f r1; in_order fst af_fair_rank ranks earlier
  | _, _ => None
  end.

(** * Soundness *)

Context (M : kripke state) (cs : list (state -> Prop)) (H : honest M O).
Hypotheses (right : is_true_knowledge O M cs known) (stand : stand_for M cs constraints).

Notation holds f := (means M cs f binding).
Definition all (P : state -> Prop) states := forall s, In s states -> P s.

Lemma premise_holds f s : premise f s = true -> holds f s.
Proof. apply established_means; auto using agrees_itself. Qed.

Lemma all_successors_step s test t : all_successors s test = true -> step M s t -> test t = true.
Proof.
  unfold all_successors. destruct (successors O s) as [l|] eqn:found; [|easy].
  rewrite forallb_forall. intros each st. now apply (successors_ok _ _ H _ _ _ found), each, andb_prop in st.
Qed.

Lemma in_order_sound {item} (P : state -> Prop) states rule (items : list item) :
  (forall earlier x, all P earlier -> rule earlier x = true -> all P (states x)) ->
  forall earlier result, all P earlier -> in_order states rule items earlier = Some result -> all P result.
Proof.
  intro sound. induction items as [|x items IH]; simpl; intros earlier result before; [now intros [= <-]|].
  destruct (rule earlier x) eqn:passes; [apply IH | easy]. intros s [? | ?]%in_app_or; [eapply sound|]; eauto.
Qed.

Lemma none (P : state -> Prop) : all P [].
Proof. intros s []. Qed.

Lemma at_once_sound (P : state -> Prop) f r1 result : (forall s, holds f s -> P s) ->
  in_order one (fun _ => premise f) r1 [] = Some result -> all P result.
Proof. intro now. apply in_order_sound; [|apply none]. intros _ s _ ?%premise_holds ? [<- | []]. auto. Qed.

Lemma eg_r_back (P : state -> Prop) f states target :
  (forall s t, holds f s -> step M s t -> P t -> P s) -> eg_r f states target = true -> P target ->
  all (fun s => holds f s /\ exists t, step M s t /\ P t) states.
Proof.
  intros back passes last. induction states as [|s rest IH]; [apply none|].
  apply andb_prop in passes as [[?%premise_holds ?%(is_step_ok _ _ H)]%andb_prop passes].
  intros x [<- | ?]; [| now apply IH]. split; [assumption|]. exists (hd target rest). split; [assumption|].
  destruct rest as [|t rest]; [exact last|]. destruct (IH passes t) as (? & u & ? & ?); simpl; eauto.
Qed.

Lemma eg_r_forward f (goal : state -> Prop) states target w :
  eg_r f states target = true -> In w states -> goal w -> reaches M (holds f) goal (hd target states).
Proof.
  induction states as [|s rest IH]; [easy|].
  intros [[?%premise_holds ?%(is_step_ok _ _ H)]%andb_prop ?]%andb_prop [<- | ?] ?; simpl;
    eauto using reaches_now, reaches_step.
Qed.

Lemma eg_r_tail f target n : forall states, eg_r f states target = true -> eg_r f (skipn n states) target = true.
Proof. induction n; intros [|s rest]; auto. intros [_ ?]%andb_prop. simpl. auto. Qed.

Lemma nth_error_tail (s : state) n : forall states w, n <= w -> nth_error states w = Some s -> In s (skipn n states).
Proof.
  induction n; intros states w late found; [eapply nth_error_In, found|].
  destruct states, w; try easy. apply (IHn _ w); [lia | exact found].
Qed.

Lemma hd_tail (s : state) n : forall states, nth_error states n = Some s -> hd s (skipn n states) = s.
Proof. induction n; intros [|? ?]; simpl; auto; congruence. Qed.

Lemma eg_fair_merge_sound states position due own :
  Forall2 (fun f (c : state -> Prop) => forall outer s, means M cs f outer s <-> c s) due own ->
  forall witnesses c, eg_fair_merge states position due witnesses = true -> In c own ->
  exists w, In w (skipn position states) /\ c w.
Proof.
  induction 1 as [|f d due own same _ IH]; [easy|]. intros [|w witnesses] c; [easy|].
  intros [[late%Nat.leb_le met]%andb_prop rest]%andb_prop [<- | ?]; [|eauto].
  destruct (nth_error states w) as [s|] eqn:found; [|easy].
  exists s. split; [eapply nth_error_tail; eauto | eapply same, premise_holds, met].
Qed.

Lemma lasso_sound f due own earlier item :
  Forall2 (fun f (c : state -> Prop) => forall outer s, means M cs f outer s <-> c s) due own ->
  let P := quantify M E own (along1 Globally (holds f)) in
  all P earlier -> lasso f due earlier item = true -> all P (fst item).
Proof.
  intros same P before passes. destruct item as [states last].
  assert (ends : exists t, eg_r f states t = true /\ P t).
  { unfold lasso in passes. destruct last as [position witnesses | t].
    - destruct (nth_error states position) as [t|] eqn:found; [| now destruct states].
      assert (eg_fair_merge states position due witnesses && eg_r f states t = true)
        as [merged way]%andb_prop by now destruct states.
      exists t. split; [exact way|]. apply (eg_r_tail _ _ position) in way.
      set (loop := skipn position states) in *.
      assert (round : forall (goal : state -> Prop) w, In w loop -> goal w ->
        all (fun s => holds f s /\ exists u, step M s u /\ reaches M (holds f) goal u) loop).
      { intros goal w member met. apply (eg_r_back _ f loop t (reaches_step M _ _) way).
        rewrite <- (hd_tail _ _ _ found). eapply eg_r_forward; eauto. }
      apply (eg_set M own _ (fun s => In s loop)).
      + intros s member. now apply (round (fun _ => True) s member I s).
      + intros s member. now apply (round (fun s => In s loop) s member member s).
      + intros c s wanted member. destruct (eg_fair_merge_sound _ _ _ _ same _ _ merged wanted) as (w & ? & ?).
        now apply (round (fun u => In u loop /\ c u) w).
      + eapply nth_error_tail; eauto.
    - assert (has O earlier t && eg_r f states t = true) as [?%(has_in _ _ H) ?]%andb_prop by now destruct states.
      eauto. }
  destruct ends as (t & way & last_ok). intros s member.
  destruct (eg_r_back P f states t (eg_step M own _) way last_ok s member) as (? & u & ? & ?). eapply eg_step; eauto.
Qed.

Lemma af_r2_sound own f earlier s : let P := quantify M A own (along1 Finally f) in
  all P earlier -> af_r2 earlier s = true -> P s.
Proof. intros P before passes. apply af_step. intros t st. eapply before, has_in, all_successors_step; eauto. Qed.

Lemma af_fair_rank_sound f earlier item : let P := quantify M A cs (along1 Finally f) in
  all P earlier -> af_fair_rank earlier item = true -> all P (fst item).
Proof.
  intros P before. destruct item as [rank [i|]]; unfold af_fair_rank; rewrite forallb_forall; intros each s member;
    [| eapply af_r2_sound; eauto].
  destruct (nth_error constraints i) as [c|] eqn:found; [| now apply each in member].
  destruct (stands_for_one _ _ _ _ _ stand found) as (d & wanted & same).
  apply (af_rank M cs f d (fun s => In s rank) wanted); [|exact member].
  intros x [refuted%premise_holds next]%each%andb_prop. apply or_intror. rewrite negate_means, same in refuted.
  split; [exact refuted|]. intros t st.
  destruct (orb_prop _ _ (all_successors_step _ _ _ next st)) as [?%(has_in _ _ H)%before | ?%(has_in _ _ H)]; auto.
Qed.

Theorem state_block_sound op proof states :
  state_block op proof = Some states -> all (operator_means M cs op binding) states.
Proof.
  destruct op as [[] f | [] f g], proof; try discriminate; cbn [state_block operator_means means1 means2].
  - apply in_order_sound; [|apply none].
    intros _ [s t] _ [?%(is_step_ok _ _ H) ?%premise_holds]%andb_prop ? [<- | []]. eapply ex_step; eauto using has_path.
  - apply in_order_sound; [|apply none]. intros _ s _ passes ? [<- | []].
    apply ax_step. eauto using premise_holds, all_successors_step.
  - apply in_order_sound; [|apply none]. intros ? ?. apply lasso_sound. constructor.
  - destruct (in_order _ _ r1 []) eqn:first; [|easy]. apply in_order_sound.
    + intros earlier s before passes ? [<- | []]. eapply af_r2_sound; eauto.
    + eapply at_once_sound, first. apply af_now.
  - apply in_order_sound; [|apply none]. intros ? ?. apply lasso_sound, stand.
  - destruct (in_order _ _ r1 []) eqn:first; [|easy]. apply in_order_sound.
    + apply af_fair_rank_sound.
    + eapply at_once_sound, first. apply af_now.
  - destruct (in_order _ _ r1 []) eqn:first; [|easy]. apply in_order_sound.
    + intros earlier [s t] before [[?%premise_holds ?%(is_step_ok _ _ H)]%andb_prop ?%(has_in _ _ H)]%andb_prop ? [<- | []].
      eapply eu_step; eauto.
    + eapply at_once_sound, first. intros. apply eu_now; auto using has_path.
  - destruct (_ && _) eqn:passes; [intros [= <-] | easy].
    apply andb_prop in passes as [first second]. rewrite forallb_forall in first, second.
    refine (ar_invariant M [] _ _ _ _). intros s [[? next]%first%andb_prop | [? ?]%second%andb_prop]%in_app_or.
    + split; [now apply premise_holds | apply or_intror]. intros t st. eapply has_in, all_successors_step; eauto.
    + auto using premise_holds.
Qed.

End StateRules.

Arguments lasso_end : clear implicits.
Arguments proof : clear implicits.
