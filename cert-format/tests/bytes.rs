//! The bytes are those of `docs/certificate-format.md`, whatever library writes them.

use sctl_cert_format::*;

const HEADER: &[u8] = &[1, b'm', 1, 1, b'k', 1, b'7', 1, 1, b's', 1, 0];

fn sealed(sections: &[(&[u8], &[u8])]) -> Vec<u8> {
    sealed_as(1, sections)
}

fn sealed_as(version: u8, sections: &[(&[u8], &[u8])]) -> Vec<u8> {
    let mut bytes = [b"\x89SCTL\r\n\x1a".as_slice(), &[version, 0, 0, 0]].concat();
    for (tag, payload) in sections {
        bytes.extend([tag, &(payload.len() as u64).to_le_bytes()[..], payload].concat());
    }
    bytes.extend(Digest::of(&bytes).0);
    bytes
}

fn file(states: &[u8], blocks: &[u8]) -> Vec<u8> {
    sealed(&[(b"HEAD", &[&[9; 32], HEADER].concat()), (b"STAT", states), (b"BLOK", blocks)])
}

#[test]
fn every_kind_of_block() {
    let states = |numbers: &[u32]| States(numbers.iter().copied().map(StateRef).collect());
    let step = Step { from: StateRef(1), to: StateRef(70_000) };
    let merge =
        Lasso { path: states(&[0]), end: LassoEnd::Merge { position: 0, witnesses: vec![0] } };
    let ranks = vec![
        Rank { states: states(&[1]), refuted: None },
        Rank { states: states(&[]), refuted: Some(2) },
    ];
    let proofs: [(Proof, &[u8]); 8] = [
        (Proof::Ex(vec![step]), &[0, 1, 1, 252, 0x70, 0x11, 1, 0]),
        (Proof::Ax(states(&[3, 1, 301])), &[1, 3, 6, 3, 251, 0x58, 2]),
        (Proof::Eu { r1: states(&[1]), r2: vec![] }, &[2, 1, 2, 0]),
        (Proof::Ar { r1: states(&[]), r2: states(&[u32::MAX]) }, &[3, 0, 1, 1]),
        (
            Proof::Eg(vec![Lasso { path: states(&[2]), end: LassoEnd::Proved(StateRef(4)) }]),
            &[4, 1, 1, 4, 1, 4],
        ),
        (Proof::Af { r1: states(&[]), r2: states(&[]) }, &[5, 0, 0]),
        (Proof::FairEg(vec![merge]), &[6, 1, 1, 0, 0, 0, 1, 0]),
        (Proof::FairAf { r1: states(&[]), ranks }, &[7, 0, 2, 1, 2, 0, 0, 1, 2]),
    ];
    for (proof, written) in proofs {
        let claims = vec![Claim { spec: "s".into(), verdict: Verdict::False(StateRef(0)) }];
        let certificate = Certificate {
            header: Header {
                model_digest: Digest([9; 32]),
                model_name: "m".into(),
                parameters: vec![("k".into(), "7".into())],
            },
            parts: vec![Part {
                claims,
                given: None,
                chosen: None,
                sets: None,
                states: [(2, 5), (1, 0)]
                    .map(|(parent, successor)| StateName { parent: StateRef(parent), successor })
                    .into(),
                blocks: vec![Block { operator: OperatorRef(3), binding: vec![StateRef(8)], proof }],
            }],
        };
        let bytes = file(&[2, 4, 5, 1, 0], &[&[1, 3, 1, 8], written].concat());
        assert_eq!(encode(&certificate).unwrap(), bytes);
        assert_eq!(decode(&bytes).unwrap().0, certificate);
    }
}

#[test]
fn anything_else_is_malformed() {
    let head = [&[9; 32], HEADER].concat();
    let huge = [253, 255, 255, 255, 255, 255, 255, 255, 15];
    assert!(decode(&file(&[0], &[0])).is_ok());
    for bytes in [
        file(&[0, 0], &[0]),
        file(&[0], &[1, 0, 0, 8]),
        file(&huge, &[0]),
        file(&[0], &[1, 253, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]),
        sealed(&[(b"HEAD", &[&[9; 32][..], &huge].concat()), (b"STAT", &[0]), (b"BLOK", &[0])]),
        sealed(&[(b"HEAD", &head), (b"BLOK", &[0]), (b"STAT", &[0])]),
        sealed(&[(b"HEAD", &head), (b"STAT", &[0])]),
        sealed(&[(b"HEAD", &head), (b"STAT", &[0]), (b"BLOK", &[0]), (b"MORE", &[])]),
    ] {
        assert!(matches!(decode(&bytes), Err(DecodeError::Malformed(_))), "{bytes:?}");
    }
}

#[test]
fn the_models_digest_keeps_files_apart() {
    assert_eq!(
        Digest::of_model(["ab", "c"]),
        Digest::of(b"\x02\0\0\0\0\0\0\0ab\x01\0\0\0\0\0\0\0c")
    );
}

fn format_2(part: &[u8], sets: &[u8]) -> Vec<u8> {
    let head = [&[9; 32], &HEADER[..7]].concat();
    sealed_as(
        2,
        &[(b"HEAD", &head), (b"PART", part), (b"SETS", sets), (b"STAT", &[0]), (b"BLOK", &[0])],
    )
}

#[test]
fn every_kind_of_block_over_sets() {
    let set = SetRef(7);
    let plain = Layer { set: SetRef(4), hint: None };
    let hinted =
        Layer { set, hint: Some(Hint { step: 2, choices: vec![(5, SetRef(1))], uses: vec![0] }) };
    let proofs: [(SetProof, &[u8]); 8] = [
        (SetProof::Ex(vec![plain.clone()]), &[0, 1, 4, 0]),
        (SetProof::Ax(set), &[1, 7]),
        (SetProof::Eu(vec![plain.clone(), hinted]), &[2, 2, 4, 0, 7, 1, 2, 1, 5, 1, 1, 0]),
        (SetProof::Ar(set), &[3, 7]),
        (SetProof::Eg(Vec::new()), &[4, 0]),
        (SetProof::Af(vec![set, SetRef(300)]), &[5, 2, 7, 251, 44, 1]),
        (SetProof::FairEg(set, vec![vec![plain], Vec::new()]), &[6, 7, 2, 1, 4, 0, 0]),
        (SetProof::FairAf(vec![FairLayer { set, refuted: Some(3) }]), &[7, 1, 7, 1, 3]),
    ];
    let nine = Bits::new(&[true, false, false, false, false, false, false, true, true]);
    let step = GivenStep { from: StateRef(0), inputs: Bits(Vec::new()), to: StateRef(1) };
    let given = Given { initial: vec![nine], others: vec![Bits(vec![0, 0])], steps: vec![step] };
    for (proof, written) in proofs {
        let blocks = vec![SetBlock {
            operator: OperatorRef(3),
            method: Method::Sat,
            proof,
            concludes: Some(SetRef(6)),
        }];
        let gates = vec![Gate([2, 1, 0].map(SetRef)), Gate([4, 20, 0].map(SetRef))];
        let sets =
            Sets { bits: 9, outer: 0, gates, order: vec![1, 0], method: Method::Forward, blocks };
        let claims = vec![Claim { spec: "s".into(), verdict: Verdict::True }];
        let certificate = Certificate {
            header: Header {
                model_digest: Digest([9; 32]),
                model_name: "m".into(),
                parameters: vec![("k".into(), "7".into())],
            },
            parts: vec![Part {
                claims,
                given: Some(given.clone()),
                sets: Some(sets),
                ..Part::default()
            }],
        };
        let part = [1, 1, b's', 0, 1, 1, 2, 0x81, 1, 1, 2, 0, 0, 1, 0, 0, 1];
        let bytes = format_2(
            &part,
            &[&[1, 9, 0][..], &[2, 4, 2, 0, 4, 38, 0], &[2, 1, 0, 1, 1, 3, 2], written, &[1, 6]]
                .concat(),
        );
        assert_eq!(encode(&certificate).unwrap(), bytes);
        assert_eq!(decode(&bytes).unwrap().0, certificate);
    }
}

#[test]
fn a_certificate_has_one_spelling() {
    assert!(decode(&format_2(&[0, 1, 0, 0, 0], &[0])).is_ok());
    let error = decode(&format_2(&[0, 0], &[0])).unwrap_err();
    assert!(error.to_string().contains("an earlier format can hold it"), "{error}");
    assert_eq!(
        [8, 9, 10, 17].map(|count| Bits(vec![0x81, 2]).unpack(count).is_some()),
        [false, false, true, false]
    );
}

#[test]
fn format_3_adds_a_section_to_each_part() {
    let head = [&[9; 32], &HEADER[..7]].concat();
    let file = |version, chosen: &[u8]| {
        sealed_as(
            version,
            &[
                (b"HEAD", &head),
                (b"PART", &[0, 0]),
                (b"PICK", chosen),
                (b"SETS", &[0]),
                (b"STAT", &[0]),
                (b"BLOK", &[0]),
            ],
        )
    };
    let bytes = file(3, &[1, 1, 0, 2, 7, 251, 0x2c, 1, 1]);
    let (certificate, _) = decode(&bytes).unwrap();
    let step = ChosenStep { from: StateRef(0), choices: vec![7, 300], to: StateRef(1) };
    assert_eq!(certificate.parts[0].chosen, Some(vec![step]));
    assert_eq!(encode(&certificate).unwrap(), bytes);
    assert!(decode(&file(3, &[1, 0])).is_ok());
    for bytes in [file(3, &[0]), file(2, &[1, 0]), file(3, &[1])] {
        assert!(matches!(decode(&bytes), Err(DecodeError::Malformed(_))), "{bytes:?}");
    }
    assert_eq!(decode(&file(4, &[1, 0])), Err(DecodeError::LaterFormat(4)));
}

#[test]
fn a_file_of_another_kind_is_told_from_a_damaged_one() {
    let cases: [(&[u8], _, _); 5] = [
        (b"", DecodeError::Empty, "is empty"),
        (b"Model m", DecodeError::NotACertificate, "not an SCTL certificate"),
        (b"\x89SC", DecodeError::Damaged, "damaged or truncated"),
        (b"\x89SCTL\n\x1a and so on", DecodeError::Damaged, "damaged or truncated"),
        (&sealed_as(0, &[]), DecodeError::Damaged, "damaged or truncated"),
    ];
    for (bytes, error, message) in cases {
        assert!(error.to_string().contains(message));
        assert_eq!(decode(bytes), Err(error));
    }
}

#[test]
fn a_certificate_gives_its_claims_and_shows_its_digests() {
    let (certificate, _) = decode(&file(&[0], &[0])).unwrap();
    assert_eq!(Vec::from_iter(certificate.claims().map(|claim| claim.spec.as_str())), ["s"]);
    assert_eq!(certificate.header.model_digest.to_string(), "09".repeat(32));
}

#[test]
fn a_proof_over_sets_gives_all_its_layers() {
    let sets = [SetRef(2), SetRef(5)];
    let layers = || sets.map(|set| Layer { set, hint: None }).to_vec();
    let fair = sets.map(|set| FairLayer { set, refuted: None }).to_vec();
    for proof in [SetProof::Ex(layers()), SetProof::Af(sets.to_vec()), SetProof::FairAf(fair)] {
        assert_eq!(proof.union(), sets);
    }
    assert_eq!(SetProof::FairEg(SetRef(7), vec![layers()]).union(), [SetRef(7)]);
}
