(** Every formula, under fairness too, in terms of the eight operators. This follows core/src/formula.rs. *)

Require Import List Arith Lia Classical Morphisms Setoid.
Require Import Meaning Paths Normal.
Import ListNotations.

(** A chain of connectives is a list, which ends in the constant that changes nothing. *)
Definition both f g := Conj f (Conj g Top).
Definition either f g := Disj f (Disj g Bottom).

(** A finite witness counts under fairness only if a fair path goes on from its end. *)
Definition ending over f :=
  match over with AllPaths => f | FairPaths => both f (Modal1 FairEG Top [] Here) end.

Definition some_path1 over op f b from :=
  match op with
  | Next => Modal1 EX (ending over f) b from
  | Finally => Modal2 EU Top (ending over f) b from
  | Globally => Modal1 (match over with AllPaths => EG | FairPaths => FairEG end) f b from
  end.

Definition some_path2 over op f g b from :=
  match op with
  | Until => Modal2 EU f (ending over g) b from
  | Release => either (Modal2 EU g (ending over (both f g)) b from) (some_path1 over Globally g b from)
  end.

(** [widen] changes which paths each quantifier ranges over. *)
Fixpoint reduce (widen : paths -> paths) (f : formula) : normal :=
  let go := reduce widen in
  match f with
  | Truth => Top
  | Atom p arguments => Literal true p arguments
  | Not f => negate (go f)
  | And f g => both (go f) (go g)
  | Or f g => either (go f) (go g)
  | Unary E over op f b from => some_path1 (widen over) op (go f) b from
  | Unary A over op f b from => negate (some_path1 (widen over) (opposite1 op) (negate (go f)) b from)
  | Binary E over op f g b from => some_path2 (widen over) op (go f) (go g) b from
  | Binary A over op f g b from =>
      negate (some_path2 (widen over) (opposite2 op) (negate (go f)) (negate (go g)) b from)
  end.

Definition reduce_spec := reduce (fun over => over).
Definition reduce_constraint := reduce (fun _ => AllPaths).

Section Reduction.
Context {state : Type} (M : kripke state) (cs : list (state -> Prop)).
Implicit Types (F G : state -> Prop).

Lemma some_path_same constraints (P Q : path -> Prop) s :
  (forall p, P p <-> Q p) -> quantify M E constraints P s <-> quantify M E constraints Q s.
Proof. intro same. simpl. now setoid_rewrite same. Qed.

Lemma not_some_not constraints (P Q : path -> Prop) s :
  (forall p, Q p <-> ~ P p) -> ~ quantify M E constraints Q s <-> quantify M A constraints P s.
Proof. intro dual. rewrite (quantify_opposite M A _ P Q s dual). tauto. Qed.

Lemma ending_means over f outer s :
  means M cs (ending over f) outer s <-> means M cs f outer s /\ has_fair_path M (binding_on over cs) s.
Proof. pose proof (has_path M s). destruct over; unfold has_fair_path in *; simpl in *; tauto. Qed.

Lemma fair_next constraints F F' s : (forall t, F' t <-> F t /\ has_fair_path M constraints t) ->
  quantify M E [] (along1 Next F') s <-> quantify M E constraints (along1 Next F) s.
Proof.
  intro ends. split; intros (p & P & fairness & goal).
  - apply ends in goal as [? ?]. eapply ex_step; eauto using first_step.
  - exists p. split; [|split]; auto using all_fair. apply ends. eauto using has_fair_path_later.
Qed.

Lemma fair_until constraints F F' G G' s :
  (forall t, F' t <-> F t) -> (forall t, G' t <-> G t /\ has_fair_path M constraints t) ->
  quantify M E [] (along2 Until F' G') s <-> quantify M E constraints (along2 Until F G) s.
Proof.
  intros same ends. split; intros (p & P & fairness & n & goal & way).
  - apply (reaches_induction M _ _ _ _ (until_reaches M F' G' n s p P goal way)).
    + intros t [? ?]%ends. now apply eu_now.
    + intros t u ?%same. now apply eu_step.
  - exists p. split; [|split]; auto using all_fair. exists n.
    split; [apply ends; eauto using has_fair_path_later | intros; apply same; auto].
Qed.

Lemma release_cases F G (p : @path state) :
  along2 Release F G p <-> along2 Until G (fun s => F s /\ G s) p \/ along1 Globally G p.
Proof.
  split.
  - intro released. destruct (classic (along2 Until G (fun s => F s /\ G s) p)) as [? | never]; [auto | right].
    intro n. induction n as [n IH] using lt_wf_ind. destruct (released n) as [? | (m & ? & ?)]; [assumption|].
    destruct never. exists m. repeat split; auto. intros. apply IH. lia.
  - intros [(n & [? ?] & way) | always] k; [| left; apply always].
    destruct (lt_eq_lt_dec k n) as [[? | ->] | ?]; eauto.
Qed.

Lemma some_path1_means over op f F b from outer here :
  (forall s, means M cs f (map (value M outer here) b) s <-> F s) ->
  means M cs (some_path1 over op f b from) outer here <->
  quantify M E (binding_on over cs) (along1 op F) (value M outer here from).
Proof.
  intro same. destruct op.
  - apply fair_next. intro. now rewrite ending_means, same.
  - etransitivity; [apply (fair_until (binding_on over cs) (fun _ => True) _ F) |].
    + reflexivity.
    + intro. now rewrite ending_means, same.
    + apply some_path_same. firstorder.
  - destruct over; apply some_path_same; intro; simpl; now setoid_rewrite same.
Qed.

Lemma some_path2_means over op f g F G b from outer here :
  (forall s, means M cs f (map (value M outer here) b) s <-> F s) ->
  (forall s, means M cs g (map (value M outer here) b) s <-> G s) ->
  means M cs (some_path2 over op f g b from) outer here <->
  quantify M E (binding_on over cs) (along2 op F G) (value M outer here from).
Proof.
  intros first second. destruct op.
  - apply fair_until; [exact first|]. intro. now rewrite ending_means, second.
  - rewrite (some_path_same _ _ _ _ (release_cases F G)).
    cbn [some_path2 either means means2]. rewrite (some_path1_means over Globally g G) by exact second.
    rewrite (fair_until (binding_on over cs) G _ (fun s => F s /\ G s)); [| exact second |].
    + split.
      * intros [(p & ? & ? & ?) | [(p & ? & ? & ?) | []]]; exists p; auto.
      * intros (p & ? & ? & [? | ?]); [left | right; left]; exists p; auto.
    + intro. rewrite ending_means. cbn [both means]. rewrite first, second. tauto.
Qed.

Theorem reduce_means widen constraints :
  (forall over, binding_on (widen over) cs = binding_on over constraints) ->
  forall f outer here, means M cs (reduce widen f) outer here <-> satisfies M constraints f outer here.
Proof.
  intro widened.
  induction f as [| | f IHf | f IHf g IHg | f IHf g IHg | [] over op f IHf | [] over op f IHf g IHg]; intros;
    cbn [reduce satisfies both either means]; rewrite ?negate_means, <- ?widened; try (rewrite ?IHf, ?IHg; tauto).
  - apply some_path1_means. auto.
  - rewrite some_path1_means by reflexivity. apply not_some_not.
    intro. apply along1_opposite. intro. now rewrite negate_means, IHf.
  - apply some_path2_means; auto.
  - rewrite some_path2_means by reflexivity. apply not_some_not.
    intro. apply along2_opposite; intro; now rewrite negate_means, ?IHf, ?IHg.
Qed.

End Reduction.
