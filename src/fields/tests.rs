use std::f64::consts::TAU;

use super::margins::Margins;
use super::maxwell::{Maxwell, Transverse};
use super::operators::{Pair, deposit, derivative, gather, minus_derivative};
use crate::parallel::{Partition, World};
use crate::random::uniform;

const H: f64 = 0.3;
const CONTINUOUS: Pair = [H / 3.0, 2.0 * H / 3.0];
const LINEAR: Pair = [H, H / 3.0];

fn noise(seed: u64, cells: usize) -> Vec<Pair> {
    (0..cells as u64)
        .map(|cell| [uniform(seed, 2 * cell), uniform(seed, 2 * cell + 1)])
        .collect()
}

fn product(weights: Pair, a: &[Pair], b: &[Pair]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| weights[0] * a[0] * b[0] + weights[1] * a[1] * b[1])
        .sum()
}

fn advance(ey: &mut [Pair], bz: &mut [Pair], current: &[Pair], dt: f64, light_speed: f64) {
    let (world, partition) = (
        World::alone(),
        Partition {
            cells: bz.len(),
            ranks: 1,
        },
    );
    let mut felt = vec![0.0; 2 * bz.len()];
    let fields = Transverse {
        ey: ey.as_flattened_mut(),
        bz: bz.as_flattened_mut(),
        felt_ey: &mut felt,
    };
    let maxwell = Maxwell::new(&world, partition, H, dt, light_speed);
    maxwell.advance(
        &world,
        &Margins::new(&world, partition),
        fields,
        current.as_flattened(),
    );
    assert_eq!(felt, gather(ey).as_flattened());
}

#[test]
fn the_maps_come_in_adjoint_pairs() {
    for cells in 1..8 {
        let (continuous, linear) = (noise(1, cells), noise(2, cells));
        let forward = [derivative(&continuous, H), deposit(&continuous)];
        let backward = [minus_derivative(&linear, H), gather(&linear)];
        for (forward, backward) in forward.iter().zip(&backward) {
            let gap =
                product(LINEAR, forward, &linear) - product(CONTINUOUS, &continuous, backward);
            assert!(gap.abs() < 1e-13, "{cells} cells: {gap}");
        }
    }
}

#[test]
fn the_field_energy_changes_by_the_currents_work_at_any_step() {
    for cells in [1, 2, 5, 64, 333] {
        for light_crossings in [0.01, 0.408, 1.0, 10.0, 1000.0] {
            let (c, current) = (2.0, noise(3, cells));
            let dt = light_crossings * H / c;
            let (mut ey, mut bz) = (noise(4, cells), noise(5, cells));
            let energy = |ey: &[Pair], bz: &[Pair]| {
                (product(LINEAR, ey, ey) + c * c * product(CONTINUOUS, bz, bz)) / 2.0
            };
            let work = |ey: &[Pair]| dt / 2.0 * product(CONTINUOUS, &gather(ey), &current);
            let before = energy(&ey, &bz) - work(&ey);
            advance(&mut ey, &mut bz, &current, dt, c);
            let gap = (energy(&ey, &bz) + work(&ey) - before) / energy(&ey, &bz);
            assert!(
                // Round-off grows with the matrix's condition number.
                gap.abs() < 1e-15 * (10.0 + light_crossings * light_crossings),
                "{cells} cells, {light_crossings}: {gap}"
            );
        }
    }
}

#[test]
fn a_standing_light_wave_has_the_frequency_of_crank_nicolson() {
    let (cells, c, dt, steps) = (32, 3.0, 0.25, 40);
    let k = TAU / (cells as f64 * H);
    let wave: Vec<Pair> = (0..cells)
        .map(|cell| [0.0, 0.5].map(|half| (k * H * (cell as f64 + half)).cos()))
        .collect();
    let (mut ey, mut bz) = (vec![[0.0; 2]; cells], wave.clone());
    for _ in 0..steps {
        advance(&mut ey, &mut bz, &vec![[0.0; 2]; cells], dt, c);
    }
    let amplitude = product(CONTINUOUS, &bz, &wave) / product(CONTINUOUS, &wave, &wave);
    let phase = f64::from(steps) * 2.0 * (c * k * dt / 2.0).atan();
    assert!(
        (amplitude - phase.cos()).abs() < 2e-5,
        "{amplitude} against {}",
        phase.cos()
    );
}
