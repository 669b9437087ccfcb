(** The order of blocks, and the claims. This follows check-core/src/part.rs and claims.rs. *)

Require Import List Bool.
Require Import Meaning Normal Premises StateRules SetRules.
Import ListNotations.

Section Checker.
Context {state : Type} (O : oracle state).

(** One part of a certificate, with states, sets and operators in the place of their numbers. *)
Record part := {
  listed : list state;
  (** The initial states that it names, if not all. *)
  given : option (list state);
  passes_faults : bool;
  set_blocks : list (operator * set_proof state * option (set state));
  state_blocks : list (operator * list state * proof state);
}.

Variables (constraints : list normal) (certificate : part).

Fixpoint check_sets blocks known :=
  match blocks with
  | [] => Some known
  | (op, proof, concludes) :: rest =>
      do X <- set_block O constraints known op proof concludes;
      check_sets rest {| singly := singly known; over_sets := (op, X) :: over_sets known; lenient := lenient known |}
  end.

Fixpoint check_states blocks known :=
  match blocks with
  | [] => Some known
  | (op, binding, proof) :: rest =>
      if existsb (is_for O op binding) (singly known) then None else
      do states <- state_block O constraints (listed certificate) known binding op proof;
      check_states rest
        {| singly := (op, binding, states) :: singly known; over_sets := over_sets known; lenient := lenient known |}
  end.

Definition is_some {X} (answer : option X) := if answer then true else false.

(** [init-set]. [on_sets] is what was known before the first block over states. *)
Definition init_set on_sets known goal starts :=
  let single := filter (established O known goal []) starts in
  forallb (fun s => is_some (derive O known goal [] s)) starts
  && inside O (fun _ => is_initial O) (union (established O on_sets goal) (fun _ => has O single)).

Definition check_claim on_sets known starts '(spec, verdict) :=
  match verdict, given certificate with
  | FailsAt s, _ => has O starts s && is_initial O s && established O known (negate spec) [] s
  | Holds, None => forallb (established O known spec []) starts
  | Holds, Some _ => init_set on_sets known spec starts
  end.

Definition check (claims : list (normal * verdict state)) : bool :=
  is_some (
    do starts <- match given certificate with None => initial_states O | some => some end;
    do on_sets <- check_sets (set_blocks certificate) {| singly := []; over_sets := []; lenient := passes_faults certificate |};
    do known <- check_states (state_blocks certificate) on_sets;
    if forallb (is_initial O) starts && forallb (check_claim on_sets known starts) claims then Some tt else None).

(** * Soundness *)

Context (M : kripke state) (cs : list (state -> Prop)) (H : honest M O).
Hypothesis stand : stand_for M cs constraints.
Notation is_true := (is_true_knowledge O M cs).

Lemma check_sets_sound blocks : forall known result, is_true known -> check_sets blocks known = Some result -> is_true result.
Proof.
  induction blocks as [|[[op proof] concludes] rest IH]; simpl; intros known result right; [now intros [= <-]|].
  destruct (set_block _ _ _ _ _ _) as [X|] eqn:passes; [apply IH | easy]. split; [apply right|].
  intros own Y outer s [[= <- <-] | ?]; [| now apply right]. exact (set_block_sound _ _ _ _ _ H _ right stand _ _ _ _ passes s).
Qed.

Lemma check_states_sound blocks : forall known result, is_true known -> check_states blocks known = Some result -> is_true result.
Proof.
  induction blocks as [|[[op binding] proof] rest IH]; simpl; intros known result right; [now intros [= <-]|].
  destruct (existsb _ _); [easy|].
  destruct (state_block _ _ _ _ _ _ _) as [states|] eqn:passes; [apply IH | easy]. split; [|apply right].
  intros own b l s [[= <- <- <-] | ?]; [| now apply right]. exact (state_block_sound _ _ _ _ _ _ _ H right stand _ _ _ passes s).
Qed.

Theorem check_sound claims spec verdict : check claims = true -> In (spec, verdict) claims ->
  match verdict with
  | Holds => forall s, initial M s -> means M cs spec [] s
  | FailsAt s => initial M s /\ ~ means M cs spec [] s
  end.
Proof.
  unfold check. destruct (match given certificate with None => _ | Some _ => _ end) as [starts|] eqn:found; [|easy].
  destruct (check_sets _ _) as [on_sets|] eqn:sets; [apply check_sets_sound in sets; [| now split] | easy].
  destruct (check_states _ _) as [known|] eqn:states; [apply check_states_sound in states; [|exact sets] | easy].
  destruct (_ && _) eqn:passes; [intros _ claimed | easy].
  apply andb_prop in passes as [_ passes]. rewrite forallb_forall in passes. apply passes in claimed. clear passes.
  pose proof (fun f s => established_means O M cs H known f [] [] s states (agrees_itself M [])) as sound.
  unfold check_claim in claimed. destruct verdict as [|s]; [intros s start; destruct (given certificate)|].
  - apply andb_prop in claimed as [_ covered%(inside_on O M H [])].
    destruct (orb_prop _ _ (covered s (proj2 (is_initial_ok _ _ H s) start))) as [? | [_ ?]%(has_in _ _ H)%filter_In]; [|auto].
    eapply established_means with (known := on_sets); eauto using agrees_padded.
  - rewrite forallb_forall in claimed. eapply sound, claimed, initial_states_ok; eauto.
  - apply andb_prop in claimed as [[_ ?%(is_initial_ok _ _ H)]%andb_prop ?%sound%negate_means]. auto.
Qed.

End Checker.

Arguments part : clear implicits.
