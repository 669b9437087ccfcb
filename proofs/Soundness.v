(** Whatever the checker accepts is true. *)

Require Import List Bool.
Require Import Meaning Normal Reduction Premises Checker.
Import ListNotations.

(** A constraint has no outer variables. *)
Definition accepts {state} (O : oracle state) fairness certificate (claims : list (formula * verdict state)) :=
  let constraints := map reduce_constraint fairness in
  forallb is_closed constraints && check O constraints certificate (map (fun c => (reduce_spec (fst c), snd c)) claims).

Theorem soundness : forall state (M : kripke state) O fairness certificate claims spec verdict,
  honest M O ->
  accepts O fairness certificate claims = true ->
  In (spec, verdict) claims ->
  is_right M fairness spec verdict.
Proof.
  intros state M O fairness certificate claims spec verdict H [closed accepted]%andb_prop claimed.
  set (cs := map (fun c => satisfies M [] c []) fairness).
  assert (stand : stand_for M cs (map reduce_constraint fairness)).
  { clear accepted. unfold stand_for. unfold cs at 2. generalize cs as own. intro own. clear cs.
    induction fairness as [|c rest IH]; constructor; apply andb_prop in closed as [? ?]; [intros outer s | auto].
    rewrite closed_means by assumption. apply reduce_means. now intros []. }
  pose proof (check_sound O _ _ M cs H stand _ _ _ accepted (in_map _ _ _ claimed)) as right.
  pose proof (reduce_means M cs (fun over => over) cs (fun _ => eq_refl) spec []) as same.
  unfold is_right. fold cs. simpl in right. destruct verdict; [intros s ?|]; rewrite <- same; auto.
Qed.
