(* Puts one question on each line to the extracted code, and prints one line for each answer.
   tests/src/extracted.rs writes the questions. They are numbers, in prefix order. *)

open Extracted

let tokens = ref []
let word () = match !tokens with first :: rest -> tokens := rest; first | [] -> failwith "the question is cut short"
let int () = int_of_string (word ())
let rec to_nat n = if n = 0 then O else S (to_nat (n - 1))
let rec of_nat = function O -> 0 | S n -> 1 + of_nat n
let nat () = to_nat (int ())
let bool () = int () = 1
let array item () = let count = int () in Array.init count (fun _ -> item ())
let list item () = Array.to_list (array item ())
let option item () = if bool () then Some (item ()) else None
let pair first second () = let a = first () in (a, second ())
let choice alternatives () = List.nth alternatives (int ())

(* OCaml leaves the order of arguments open, so this reads them in turn. *)
let ( >>= ) item continue = continue (item ())

let term () = match int () with 0 -> Here | 1 -> Outer (nat ()) | _ -> Named (nat ())
let kinds1 = [ EX; AX; EG; AF; FairEG; FairAF ]
let kinds2 = [ EU; AR ]
let place = pair (list term) term

let rec normal () =
  match int () with
  | 0 -> Top
  | 1 -> Bottom
  | 2 -> bool >>= fun positive -> nat >>= fun p -> Literal (positive, p, list term ())
  | 3 -> normal >>= fun f -> Conj (f, normal ())
  | 4 -> normal >>= fun f -> Disj (f, normal ())
  | _ -> (
      operator >>= fun op -> place >>= fun (b, from) ->
      match op with Operator1 (k, f) -> Modal1 (k, f, b, from) | Operator2 (k, f, g) -> Modal2 (k, f, g, b, from))

and operator () =
  int >>= fun kind -> normal >>= fun f ->
  if kind < 6 then Operator1 (List.nth kinds1 kind, f) else Operator2 (List.nth kinds2 (kind - 6), f, normal ())

let rec formula () =
  let quantifier = pair (choice [ E; A ]) (choice [ AllPaths; FairPaths ]) in
  match int () with
  | 0 -> Truth
  | 1 -> nat >>= fun p -> Atom (p, list term ())
  | 2 -> Not (formula ())
  | 3 -> formula >>= fun f -> And (f, formula ())
  | 4 -> formula >>= fun f -> Or (f, formula ())
  | 5 ->
      quantifier >>= fun (q, over) -> choice [ Next; Finally; Globally ] >>= fun op ->
      formula >>= fun f -> place >>= fun (b, from) -> Unary (q, over, op, f, b, from)
  | _ ->
      quantifier >>= fun (q, over) -> choice [ Until; Release ] >>= fun op ->
      pair formula formula >>= fun (f, g) -> place >>= fun (b, from) -> Binary (q, over, op, f, g, b, from)

(* A function of some states: how many it reads, and a digit for each choice of them, the last changing fastest. *)
let table count () =
  int >>= fun arity -> word >>= fun digits -> fun states ->
  digits.[List.fold_left (fun position s -> (position * count) + s) 0 (List.filteri (fun i _ -> i < arity) states)]

let model () =
  array bool >>= fun starts ->
  let count = Array.length starts in
  array (option (list int)) >>= fun steps -> array (table count) >>= fun atoms -> array int >>= fun names ->
  { states = List.init count Fun.id; equal = Int.equal; start = Array.get starts; next = Array.get steps;
    truth = (fun p states -> match atoms.(of_nat p) states with '2' -> None | digit -> Some (digit = '1'));
    name = (fun i -> if of_nat i < Array.length names then names.(of_nat i) else 0) }

let set count () = table count >>= fun digit -> fun outer s -> digit (s :: outer) = '1'

let set_proof set () =
  match int () with
  | 0 -> OnEX (set ())
  | 1 -> OnAX (set ())
  | 2 -> OnEG (set ())
  | 3 -> OnAF (list set ())
  | 4 -> set >>= fun whole -> OnFairEG (whole, list (list set) ())
  | 5 -> OnFairAF (list (pair set (option nat)) ())
  | 6 -> OnEU (list set ())
  | _ -> OnAR (set ())

let proof () =
  let states, steps = (list int, list (pair int int)) in
  let lassos = list (pair states (fun () -> if bool () then Proved (int ()) else nat >>= fun p -> Merge (p, list nat ()))) in
  match int () with
  | 0 -> ByEX (steps ())
  | 1 -> ByAX (states ())
  | 2 -> ByEG (lassos ())
  | 3 -> states >>= fun r1 -> ByAF (r1, states ())
  | 4 -> ByFairEG (lassos ())
  | 5 -> states >>= fun r1 -> ByFairAF (r1, list (pair states (option nat)) ())
  | 6 -> states >>= fun r1 -> ByEU (r1, steps ())
  | _ -> states >>= fun r1 -> ByAR (r1, states ())

let accepts () =
  model >>= fun tables -> nat >>= fun arity -> list normal >>= fun constraints ->
  let set = set (List.length tables.states) in
  list int >>= fun listed -> option (list int) >>= fun given -> bool >>= fun passes_faults ->
  list (pair (pair operator (set_proof set)) (option set)) >>= fun set_blocks ->
  list (pair (pair operator (list int)) proof) >>= fun state_blocks ->
  list (pair normal (fun () -> if bool () then FailsAt (int ()) else Holds)) >>= fun claims ->
  check (look_up tables arity) constraints { listed; given; passes_faults; set_blocks; state_blocks } claims

let rec position item = function first :: rest when first <> item -> 1 + position item rest | _ -> 0
let of_term = function Here -> [ 0 ] | Outer i -> [ 1; of_nat i ] | Named i -> [ 2; of_nat i ]
let of_terms terms = List.length terms :: List.concat_map of_term terms

let rec of_normal = function
  | Top -> [ 0 ]
  | Bottom -> [ 1 ]
  | Literal (positive, p, arguments) -> [ 2; Bool.to_int positive; of_nat p ] @ of_terms arguments
  | Conj (f, g) -> (3 :: of_normal f) @ of_normal g
  | Disj (f, g) -> (4 :: of_normal f) @ of_normal g
  | Modal1 (k, f, b, from) -> [ 5; position k kinds1 ] @ of_normal f @ of_terms b @ of_term from
  | Modal2 (k, f, g, b, from) -> [ 5; 6 + position k kinds2 ] @ of_normal f @ of_normal g @ of_terms b @ of_term from

let answer () =
  match word () with
  | "check" -> string_of_bool (accepts ())
  | _ -> String.concat " " (List.map string_of_int (of_normal (reduce_spec (formula ()))))

let () =
  try
    while true do
      tokens := String.split_on_char ' ' (String.trim (read_line ()));
      let text = answer () in
      if !tokens <> [] then failwith "the question is too long";
      print_endline text
    done
  with End_of_file -> ()
