(** Ways to show that a path quantifier holds. The rules over states and over sets both come down to these. *)

Require Import List Arith Lia ClassicalEpsilon.
Require Import Meaning.
Import ListNotations.

(** Dependent choice. *)
Lemma go_on {X} (I : X -> Prop) (R : X -> X -> Prop) x :
  (forall x, I x -> exists y, I y /\ R x y) -> I x ->
  exists f, f 0 = x /\ forall n, I (f n) /\ R (f n) (f (S n)).
Proof.
  intros more start.
  pose (next a := epsilon (inhabits x) (fun y => I y /\ R a y)).
  assert (ok : forall a, I a -> I (next a) /\ R a (next a)) by (intros; apply epsilon_spec; auto).
  assert (stays : forall n, I (Nat.iter n next x)) by (induction n; [exact start | now apply ok]).
  exists (fun n => Nat.iter n next x). split; [reflexivity|].
  intro n. split; [apply stays | apply ok, stays].
Qed.

Section Paths.
Context {state : Type} (M : kripke state).
Implicit Types (f g : state -> Prop) (cs : list (state -> Prop)) (p : @path state).

Definition after n p : path := fun m => p (m + n).
Definition before s p : path := fun n => match n with 0 => s | S m => p m end.

Lemma starts_after s p n : starts M s p -> starts M (p n) (after n p).
Proof. intros [_ steps]. split; [reflexivity | intro m; apply steps]. Qed.

Lemma starts_before s t p : step M s t -> starts M t p -> starts M s (before s p).
Proof. intros st [<- steps]. split; [reflexivity | intros [|n]; simpl; auto]. Qed.

Lemma first_step s p : starts M s p -> step M s (p 1).
Proof. intros [<- steps]. apply steps. Qed.

Lemma fair_after cs p n : fair cs p -> fair cs (after n p).
Proof.
  intros F c member k. destruct (F c member (k + n)) as (m & late & met).
  exists (m - n). unfold after. replace (m - n + n) with m by lia. split; [lia | exact met].
Qed.

Lemma fair_before cs s p : fair cs p -> fair cs (before s p).
Proof. intros F c member k. destruct (F c member k) as (m & late & met). exists (S m). auto. Qed.

Lemma all_fair p : fair [] p.
Proof. intros c []. Qed.

Definition has_fair_path cs := quantify M E cs (along1 Globally (fun _ => True)).

Lemma has_path s : has_fair_path [] s.
Proof.
  destruct (go_on (fun _ => True) (step M) s) as (p & first & rest); auto.
  - intros x _. destruct (total M x); eauto.
  - exists p. repeat split; auto using all_fair. apply rest.
Qed.

Lemma has_fair_path_later cs s p n : starts M s p -> fair cs p -> has_fair_path cs (p n).
Proof. intros P F. exists (after n p). simpl. eauto using starts_after, fair_after. Qed.

Lemma ex_step cs f s t : step M s t -> f t -> has_fair_path cs t -> quantify M E cs (along1 Next f) s.
Proof.
  intros st here (p & P & F & _). exists (before s p).
  split; [|split]; eauto using starts_before, fair_before. simpl. now destruct P as [-> _].
Qed.

Lemma ax_step cs f s : (forall t, step M s t -> f t) -> quantify M A cs (along1 Next f) s.
Proof. intros all p P _. apply all, first_step, P. Qed.

Lemma eu_now cs f g s : g s -> has_fair_path cs s -> quantify M E cs (along2 Until f g) s.
Proof.
  intros here (p & P & F & _). exists p. split; [|split]; auto.
  exists 0. destruct P as [-> _]. split; [exact here | lia].
Qed.

Lemma eu_step cs f g s t :
  f s -> step M s t -> quantify M E cs (along2 Until f g) t -> quantify M E cs (along2 Until f g) s.
Proof.
  intros here st (p & P & F & n & goal & way). exists (before s p).
  split; [|split]; eauto using starts_before, fair_before.
  exists (S n). split; [exact goal|]. intros [|m] ?; [exact here | apply way; lia].
Qed.

(** A way through [f] to [g], of so many steps. *)
Inductive leads f g : nat -> state -> Prop :=
| arrived s : g s -> leads f g 0 s
| moved n s t : f s -> step M s t -> leads f g n t -> leads f g (S n) s.

Definition reaches f g s := exists n, leads f g n s.

Lemma reaches_now f g s : g s -> reaches f g s.
Proof. exists 0. now constructor. Qed.

Lemma reaches_step f g s t : f s -> step M s t -> reaches f g t -> reaches f g s.
Proof. intros ? ? [n ?]. exists (S n). econstructor; eauto. Qed.

Lemma reaches_induction f g (P : state -> Prop) s :
  reaches f g s -> (forall s, g s -> P s) -> (forall s t, f s -> step M s t -> P t -> P s) -> P s.
Proof. intros [n way] ? ?. induction way; eauto. Qed.

Lemma until_reaches f g n : forall s p, starts M s p -> g (p n) -> (forall m, m < n -> f (p m)) -> reaches f g s.
Proof.
  induction n as [|n IH]; intros s p P goal way.
  - destruct P as [<- _]. now apply reaches_now.
  - apply reaches_step with (p 1); [destruct P as [<- _]; apply way; lia | now apply first_step |].
    apply IH with (after 1 p); [eapply starts_after, P | |]; unfold after.
    + now rewrite Nat.add_1_r.
    + intros. apply way. lia.
Qed.

Lemma ar_invariant cs f g (I : state -> Prop) :
  (forall s, I s -> g s /\ (f s \/ forall t, step M s t -> I t)) ->
  forall s, I s -> quantify M A cs (along2 Release f g) s.
Proof.
  intros closed s start p [<- steps] _ n.
  assert (inside : I (p n) \/ exists m, m < n /\ f (p m)).
  { induction n as [|n [here | (m & ? & ?)]]; [auto | | right; exists m; auto].
    destruct (closed _ here) as [_ [? | ?]]; [right; exists n|]; auto. }
  destruct inside as [here | ?]; [left; apply closed, here | auto].
Qed.

Notation AF cs f := (quantify M A cs (along1 Finally f)).
Notation EG cs f := (quantify M E cs (along1 Globally f)).

Lemma af_now cs f s : f s -> AF cs f s.
Proof. intros here p [<- _] _. now exists 0. Qed.

Lemma af_later cs f s p n : starts M s p -> fair cs p -> AF cs f (p n) -> along1 Finally f p.
Proof.
  intros P F later. destruct (later (after n p)) as [m ?]; eauto using starts_after, fair_after.
  now exists (m + n).
Qed.

Lemma af_step cs f s : (forall t, step M s t -> AF cs f t) -> AF cs f s.
Proof. intros all p P F. eapply af_later with (n := 1); eauto using first_step. Qed.

(** A fair path cannot stay where a constraint fails. *)
Lemma af_rank cs f c (R : state -> Prop) : In c cs ->
  (forall s, R s -> AF cs f s \/ ~ c s /\ forall t, step M s t -> R t \/ AF cs f t) ->
  forall s, R s -> AF cs f s.
Proof.
  intros member closed s start p P F. apply NNPP. intro never.
  assert (open : forall n, ~ AF cs f (p n)) by (intros n ?; eapply never, af_later; eauto).
  assert (stays : forall n, R (p n)).
  { destruct P as [<- steps]. induction n as [|n IH]; [exact start|].
    destruct (closed _ IH) as [done | [_ next]]; [now apply open in done|].
    destruct (next _ (steps n)) as [? | done]; [assumption | now apply open in done]. }
  destruct (F c member 0) as (m & _ & met).
  destruct (closed _ (stays m)) as [done | [? _]]; [now apply open in done | contradiction].
Qed.

Lemma eg_step cs f s t : f s -> step M s t -> EG cs f t -> EG cs f s.
Proof.
  intros here st (p & P & F & always). exists (before s p).
  split; [|split]; eauto using starts_before, fair_before. intros [|n]; simpl; auto.
Qed.

(** One path that meets [goal 0], then [goal 1], and so on. *)
Lemma tour f (goal : nat -> state -> Prop) :
  (forall k s, goal k s -> f s /\ exists t, step M s t /\ reaches f (goal (S k)) t) ->
  forall s, goal 0 s -> exists p, starts M s p /\ (forall n, f (p n)) /\ forall k, exists n, k <= n /\ goal k (p n).
Proof.
  intros onward s start.
  (* A position is a state, the goal that is due, and the steps left to it. *)
  pose (I (x : state * nat * nat) := leads f (goal (snd (fst x))) (snd x) (fst (fst x))).
  pose (R (x y : state * nat * nat) := step M (fst (fst x)) (fst (fst y)) /\
    match snd x with 0 => snd (fst y) = S (snd (fst x)) | S d => snd (fst y) = snd (fst x) /\ snd y = d end).
  destruct (go_on I R (s, 0, 0)) as (w & first & rest); [| now constructor |].
  { intros [[x k] d] way. unfold I, R in *. simpl in *. destruct way as [x met | d x t ? ? ?].
    - destruct (onward _ _ met) as (_ & t & ? & d & ?). now exists (t, S k, d).
    - now exists (t, k, d). }
  assert (arrives : forall d n, snd (w n) = d ->
    exists m, n <= m /\ snd (w m) = 0 /\ snd (fst (w m)) = snd (fst (w n))).
  { induction d as [|d IH]; intros n left; [now exists n|].
    destruct (rest n) as (_ & _ & next). rewrite left in next. destruct next as [<- less].
    destruct (IH _ less) as (m & ? & ?). exists m. split; [lia | assumption]. }
  assert (meets : forall k, exists n, k <= n /\ snd (w n) = 0 /\ snd (fst (w n)) = k).
  { induction k as [|k (n & ? & left & due)]; [exists 0; now rewrite first|].
    destruct (rest n) as (_ & _ & next). rewrite left, due in next.
    destruct (arrives _ (S n) eq_refl) as (m & ? & ? & ?). exists m. lia. }
  exists (fun n => fst (fst (w n))). repeat split.
  - now rewrite first.
  - intro n. apply rest.
  - intro n. destruct (rest n) as [[x met | ? ? ? here] _]; [eapply onward, met | exact here].
  - intro k. destruct (meets k) as (n & ? & left & due). exists n. split; [assumption|].
    destruct (rest n) as [way _]. unfold I in way. rewrite left, due in way. now inversion way.
Qed.

(** From anywhere in [X], a step and a way through [f] come back to [X] where any chosen constraint holds. *)
Lemma eg_set cs f (X : state -> Prop) :
  (forall s, X s -> f s) ->
  (forall s, X s -> exists t, step M s t /\ reaches f X t) ->
  (forall c s, In c cs -> X s -> exists t, step M s t /\ reaches f (fun u => X u /\ c u) t) ->
  forall s, X s -> EG cs f s.
Proof.
  intros body some each s start.
  pose (due k := nth (k mod length cs) cs (fun _ => True)).
  pose (goal k u := X u /\ match k with 0 => True | S k => due k u end).
  destruct (tour f goal) with (s := s) as (p & P & always & meets); [| now split |].
  - intros k x [member _]. split; [auto|]. unfold goal, due.
    destruct (nth_in_or_default (k mod length cs) cs (fun _ => True)) as [? | ->]; [auto|].
    destruct (some _ member) as (t & ? & way). exists t. split; [assumption|].
    apply (reaches_induction _ _ _ _ way); eauto using reaches_now, reaches_step.
  - exists p. split; [|split]; auto. intros c member n.
    destruct (In_nth _ _ (fun _ => True) member) as (i & small & <-).
    destruct (meets (S (i + n * length cs))) as (m & late & _ & met). exists m. split; [nia|].
    unfold due in met. now rewrite Nat.mod_add, Nat.mod_small in met by lia.
Qed.

End Paths.
