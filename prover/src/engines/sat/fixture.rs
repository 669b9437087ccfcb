//! The small graph of [`crate::symbolic::fixture`], as the SAT engine sees it.

use super::cube::Cube;
use super::path::{Path, Start};
use super::system::System;
use crate::symbolic::fixture::{EDGES, Fixture};
use crate::symbolic::state::Point;
use sctl_sets::gates::Wire;

pub struct Graph {
    pub fixture: Fixture,
    pub system: System<'static>,
}

/// The system within the cone of the model's specs.
pub fn system(fixture: &Fixture) -> System<'static> {
    let goals = fixture.model.specs.iter().filter_map(|spec| spec.formula());
    System::new(fixture.translation, fixture.circuit(), fixture.meter, goals).unwrap()
}

impl Graph {
    pub fn new() -> Self {
        let fixture = Fixture::graph("Spec { s := EF (n = 3); }");
        Self { system: system(&fixture), fixture }
    }

    pub fn point(&self, vertex: i64) -> Point {
        Point { here: self.fixture.bits(vertex), outer: Vec::new() }
    }

    pub fn set(&mut self, vertices: &[i64]) -> Wire {
        let circuit = &mut self.system.circuit;
        let each = vertices.iter().map(|&vertex| circuit.only(&self.fixture.bits(vertex).0));
        let each = Vec::from_iter(each);
        circuit.gates.any(&each)
    }

    pub fn start(&mut self) -> Start {
        Start { set: self.set(&[0]), outer: 0 }
    }

    pub fn vertices(&self, path: &Path) -> Vec<i64> {
        path.points.iter().map(|point| self.fixture.vertex(&point.here)).collect()
    }

    /// The vertices in any of the cubes.
    pub fn members(&self, cubes: &[Cube]) -> Vec<i64> {
        let has = |cube: &Cube, vertex| {
            cube.iter().all(|&wire| self.system.contains(wire, &self.point(vertex)))
        };
        (0..8).filter(|&vertex| cubes.iter().any(|cube| has(cube, vertex))).collect()
    }

    /// Requires the cubes to hold the target and not the start, and that no step enters them.
    #[track_caller]
    pub fn assert_excludes(&self, cubes: &[Cube], target: i64) {
        let excluded = self.members(cubes);
        assert!(excluded.contains(&target) && !excluded.contains(&0), "{excluded:?}");
        for (from, to) in EDGES {
            assert!(excluded.contains(&from) || !excluded.contains(&to), "{excluded:?}");
        }
    }
}
