(** The rules over sets, one block at a time. This follows check-core/src/sets/rules.rs. *)

Require Import List Arith Bool Lia.
Require Import Meaning Paths Normal Premises.
Import ListNotations.

Section SetRules.
Context {state : Type} (O : oracle state).
Notation set := (set state).

Inductive set_proof :=
| OnEX (X : set)
| OnAX (X : set)
| OnEU (layers : list set)
| OnAR (X : set)
| OnEG (X : set)
| OnAF (layers : list set)
| OnFairEG (X : set) (layers : list (list set))
| OnFairAF (layers : list (set * option nat)).

Definition nothing : set := fun _ _ => false.
Definition union (X Y : set) : set := fun outer s => X outer s || Y outer s.
Definition meet (X Y : set) : set := fun outer s => X outer s && Y outer s.
Definition minus (X Y : set) : set := fun outer s => X outer s && negb (Y outer s).

Variables (constraints : list normal) (known : knowledge state).

(** ⟦f⟧ *)
Definition where_ f : set := established O known f.

Definition provided (condition : bool) (X : set) := if condition then Some X else None.

(** Each layer may rest on the union of those before it. *)
Fixpoint by_layers {layer} (own : layer -> set) (rule : set -> layer -> bool) layers earlier :=
  match layers with
  | [] => Some earlier
  | l :: rest => if rule earlier l then by_layers own rule rest (union earlier (own l)) else None
  end.

Definition eu_layer F G earlier L := inside O L (union F G) && inside_some O (minus (minus L earlier) G) earlier.
Definition eu_layers F G layers := by_layers (fun L => L) (eu_layer F G) layers nothing.
Definition af_layer F earlier L := inside_all O (minus (minus L earlier) F) earlier.

Definition af_fair_layer F earlier '(L, refuted) :=
  match refuted with
  | None => af_layer F earlier L
  | Some i =>
      let new := minus (minus L earlier) F in
      match nth_error constraints i with
      | Some c => inside O new (where_ (negate c)) && inside_all O new (union earlier L)
      | None => false
      end
  end.

Fixpoint eg_fair_layers F X due layers :=
  match due, layers with
  | [], [] => true
  | c :: due, own :: layers =>
      match eu_layers F (meet X (where_ c)) own with Some leading => inside_some O X leading | None => false end
      && eg_fair_layers F X due layers
  | _, _ => false
  end.

Definition whole_block op proof : option set :=
  match op, proof with
  | Operator1 EX f, OnEX X => provided (inside_some O X (where_ f)) X
  | Operator1 AX f, OnAX X => provided (inside_all O X (where_ f)) X
  | Operator2 EU f g, OnEU layers => eu_layers (where_ f) (where_ g) layers
  | Operator2 AR f g, OnAR X => provided (inside O X (where_ g) && inside_all O (minus X (where_ f)) X) X
  | Operator1 EG f, OnEG X => provided (inside O X (where_ f) && inside_some O X X) X
  | Operator1 AF f, OnAF layers => by_layers (fun L => L) (af_layer (where_ f)) layers nothing
  | Operator1 FairEG f, OnFairEG X ((_ :: _) as layers) =>
      provided (inside O X (where_ f) && eg_fair_layers (where_ f) X constraints layers) X
  | Operator1 FairAF f, OnFairAF layers => by_layers fst (af_fair_layer (where_ f)) layers nothing
  | _, _ => None
  end.

(** The set that a block concludes, unless it is rejected. The second case is the rule [subset]. *)
Definition set_block op proof concludes : option set :=
  do whole <- whole_block op proof;
  match concludes with None => Some whole | Some part => provided (inside O part whole) part end.

(** * Soundness, for one choice of outer states *)

Context (M : kripke state) (cs : list (state -> Prop)) (H : honest M O) (outer : list state).
Hypotheses (right : is_true_knowledge O M cs known) (stand : stand_for M cs constraints).

Notation holds f := (means M cs f outer).
Definition member (X : set) s := X (padded O outer) s = true.
Definition on (X : set) (P : state -> Prop) := forall s, member X s -> P s.

Lemma where_holds f : on (where_ f) (holds f).
Proof. intro s. apply established_means; auto using agrees_padded. Qed.

Lemma inside_on X Y : inside O X Y = true -> on X (member Y).
Proof. intros passes s. apply (inside_ok _ _ H _ _ passes), padded_length. Qed.

Lemma inside_all_on X Y : inside_all O X Y = true -> on X (fun s => forall t, step M s t -> member Y t).
Proof. intros passes s. apply (inside_all_ok _ _ H _ _ passes), padded_length. Qed.

Lemma inside_some_on X Y : inside_some O X Y = true -> on X (fun s => exists t, step M s t /\ member Y t).
Proof. intros passes s. apply (inside_some_ok _ _ H _ _ passes), padded_length. Qed.

Lemma in_union X Y s : member (union X Y) s -> member X s \/ member Y s.
Proof. apply orb_prop. Qed.

Lemma in_minus X Y s : member X s -> member Y s \/ member (minus X Y) s.
Proof. unfold member, minus. intros ->. destruct (Y _ s); auto. Qed.

Lemma in_new L earlier F s : member L s -> member earlier s \/ member F s \/ member (minus (minus L earlier) F) s.
Proof. intros [? | ?%(in_minus _ F)]%(in_minus _ earlier); auto. Qed.

Lemma provided_some condition X Y : provided condition X = Some Y -> condition = true /\ X = Y.
Proof. destruct condition; [intros [= ?]; auto | easy]. Qed.

Lemma by_layers_sound {layer} (P : state -> Prop) own rule (layers : list layer) result :
  (forall earlier l, on earlier P -> rule earlier l = true -> on (own l) P) ->
  by_layers own rule layers nothing = Some result -> on result P.
Proof.
  intro sound. assert (before : on nothing P) by easy. revert before. generalize nothing.
  induction layers as [|l layers IH]; simpl; intros earlier before; [now intros [= <-]|].
  destruct (rule earlier l) eqn:passes; [apply IH | easy]. intros s [? | ?]%in_union; [|eapply sound]; eauto.
Qed.

Lemma eu_layers_sound F G (f g : state -> Prop) layers result :
  on F f -> on G g -> eu_layers F G layers = Some result -> on result (reaches M f g).
Proof.
  intros first second. apply by_layers_sound.
  intros earlier L before [either%inside_on onward%inside_some_on]%andb_prop s here.
  destruct (in_union _ _ _ (either s here)) as [? | ?]; [| auto using reaches_now].
  destruct (in_new L earlier G s here) as [? | [? | (t & ? & ?)%onward]]; eauto using reaches_now, reaches_step.
Qed.

Lemma af_layer_sound own f earlier L : let P := quantify M A own (along1 Finally (holds f)) in
  on earlier P -> af_layer (where_ f) earlier L = true -> on L P.
Proof.
  intros P before onward%inside_all_on s [? | [?%where_holds | new]]%(in_new L earlier (where_ f)).
  - auto.
  - now apply af_now.
  - apply af_step. intros t st. apply before, (onward s new t st).
Qed.

Lemma af_fair_layer_sound f earlier l : let P := quantify M A cs (along1 Finally (holds f)) in
  on earlier P -> af_fair_layer (where_ f) earlier l = true -> on (fst l) P.
Proof.
  intros P before. destruct l as [L [i|]]; cbn [af_fair_layer fst]; [| now apply af_layer_sound].
  destruct (nth_error constraints i) as [c|] eqn:found; [|easy].
  destruct (stands_for_one _ _ _ _ _ stand found) as (d & wanted & same).
  intros [refuted%inside_on onward%inside_all_on]%andb_prop. refine (af_rank M cs _ d _ wanted _).
  intros s [?%before | [?%where_holds%(af_now M cs) | new]]%(in_new L earlier (where_ f)); auto. apply or_intror. split.
  - rewrite <- (same outer), <- negate_means. apply where_holds, refuted, new.
  - intros t [?%before | ?]%(onward s new)%in_union; auto.
Qed.

Lemma eg_fair_layers_sound f X due own :
  Forall2 (fun f (c : state -> Prop) => forall outer s, means M cs f outer s <-> c s) due own ->
  forall layers c, eg_fair_layers (where_ f) X due layers = true -> In c own ->
  on X (fun s => exists t, step M s t /\ reaches M (holds f) (fun u => member X u /\ c u) t).
Proof.
  induction 1 as [|g d due own same _ IH]; [easy|]. intros [|first layers] c; [easy|].
  intros [passes rest]%andb_prop [<- | ?]; [|eauto].
  destruct (eu_layers _ _ first) as [leading|] eqn:way; [|easy].
  intros s (t & ? & ?)%(inside_some_on _ _ passes). exists t. split; [assumption|].
  eapply eu_layers_sound; eauto using where_holds. intros u [? ?%where_holds%same]%andb_prop. auto.
Qed.

Lemma whole_block_sound op proof result : whole_block op proof = Some result -> on result (operator_means M cs op outer).
Proof.
  destruct op as [[] f | [] f g], proof; try discriminate; cbn [whole_block operator_means means1 means2].
  - intros [some%inside_some_on <-]%provided_some s (t & ? & ?%where_holds)%some. eapply ex_step; eauto using has_path.
  - intros [each%inside_all_on <-]%provided_some s here. apply ax_step. intros t st. apply where_holds, (each s here t st).
  - intros [[body%inside_on some%inside_some_on]%andb_prop <-]%provided_some. refine (eg_set M [] _ _ _ _ _); [| | easy].
    + intros s here. apply where_holds, body, here.
    + intros s (t & ? & ?)%some. eauto using reaches_now.
  - apply by_layers_sound, af_layer_sound.
  - destruct layers as [|first layers]; [easy|]. intros [[body%inside_on each]%andb_prop <-]%provided_some.
    pose proof (fun c => eg_fair_layers_sound f X _ _ stand _ c each) as ways.
    refine (eg_set M cs _ _ _ _ _).
    + intros s here. apply where_holds, body, here.
    + assert (exists c, In c cs) as [c wanted] by (inversion stand; subst; [easy | simpl; eauto]).
      intros s (t & ? & way)%(ways c wanted). exists t. split; [assumption|].
      apply (reaches_induction M _ _ _ _ way); [intros ? []|]; eauto using reaches_now, reaches_step.
    + intros c s wanted. now apply ways.
  - apply by_layers_sound, af_fair_layer_sound.
  - intros passes s way%(eu_layers_sound _ _ _ _ _ _ (where_holds f) (where_holds g) passes).
    apply (reaches_induction M _ _ _ _ way); [intros; apply eu_now; auto using has_path | apply eu_step].
  - intros [[second%inside_on onward%inside_all_on]%andb_prop <-]%provided_some.
    refine (ar_invariant M [] _ _ _ _). intros s here. split; [apply where_holds, second, here|].
    destruct (in_minus X (where_ f) s here) as [?%where_holds | going]; [auto | apply or_intror, (onward s going)].
Qed.

Theorem set_block_sound op proof concludes result :
  set_block op proof concludes = Some result -> on result (operator_means M cs op outer).
Proof.
  unfold set_block. destruct (whole_block op proof) as [whole|] eqn:passes; [apply whole_block_sound in passes | easy].
  destruct concludes as [X|]; [intros [part%inside_on <-]%provided_some s ?%part; auto | now intros [= <-]].
Qed.

End SetRules.

Arguments set_proof : clear implicits.
