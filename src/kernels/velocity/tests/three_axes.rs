use super::*;
use crate::kernels::simd::levels;
use crate::model::CollisionModel;

/// An anisotropic, drifting bell, at the centre of a box that is far wider.
fn bell(axes: &[Axis], level: Level) -> Point {
    let mut point = Point::empty(axes, level);
    let factor = |(index, axis): (usize, &Axis)| {
        let (centre, width) = ((axis.lower + axis.upper) / 2.0 + 0.3, 1.6 + 0.5 * index as f64);
        Profile::of(axis, 3, |speeds, values| {
            values
                .iter_mut()
                .zip(speeds)
                .for_each(|(value, speed)| *value = (-(speed - centre).powi(2) / width).exp());
        })
    };
    point.scheme.add_product(
        &mut point.block,
        1.0,
        &Vec::from_iter(axes.iter().enumerate().map(factor)),
    );
    point
}

fn flat(moments: Moments) -> Vec<f64> {
    [&[moments.density][..], &moments.first, moments.second.as_flattened()].concat()
}

fn random_push(seed: u64) -> Push {
    let vector = |first: u64, size: f64| [0, 1, 2].map(|index| size * uniform(seed, first + index));
    Push { before: vector(0, 0.8), turn: vector(3, 1.5), after: vector(6, 0.8), filter_steps: 0 }
}

#[test]
fn number_momentum_and_energy_follow_random_turns_and_kicks_exactly() {
    let axes = [axis(-15.0, 16.0, 41), axis(-16.0, 15.0, 38), axis(-15.5, 15.0, 43)];
    for seed in 0..6 {
        let (mut point, push) = (bell(&axes, Level::new()), random_push(seed));
        let expected = point
            .scheme
            .moments(&point.block)
            .shifted(push.before)
            .turned(push.turn)
            .shifted(push.after);
        point.push(push);
        let error = largest_difference(&flat(point.scheme.moments(&point.block)), &flat(expected));
        assert!(error < 1e-12 * expected.density, "seed {seed}: {error}");
    }
}

#[test]
fn a_turn_in_3v_goes_the_same_way_as_in_2v() {
    let expected = moments::turn([1.0, 2.0, 3.0], 0.7);
    assert!(
        largest_difference(&moments::turn_about([1.0, 2.0, 3.0], [0.0, 0.0, 0.7]), &expected)
            < 1e-15
    );
}

#[test]
fn shears_and_collisions_agree_on_every_vector_level() {
    for seed in 0..9 {
        let axes = [
            axis(-5.0, 5.0, 4 + seed as usize),
            axis(-4.0, 6.0, 12 - seed as usize),
            axis(-5.0, 5.5, 7),
        ];
        let axes = &axes[..1 + seed as usize % 3];
        let run = |level| {
            let mut point = bell(axes, level);
            point.push(random_push(seed));
            point.collide(axes, CollisionModel::Dougherty, 0.1);
            point.block
        };
        let portable = run(Level::fallback());
        for (name, level) in levels() {
            assert!(largest_difference(&run(level), &portable) < 1e-12, "{name}, seed {seed}");
        }
    }
}

#[test]
fn collisions_keep_number_momentum_and_energy_at_any_frequency_and_end_in_a_still_maxwellian() {
    let all = [axis(-7.0, 8.0, 17), axis(-8.0, 7.0, 14), axis(-8.0, 8.0, 12)];
    for (axes, model) in (1..=3).flat_map(|count| {
        [(&all[..count], CollisionModel::Bgk), (&all[..count], CollisionModel::Dougherty)]
    }) {
        let kept = |point: &Point| {
            let moments = point.scheme.moments(&point.block);
            [
                moments.density,
                moments.first[0],
                moments.first[1],
                moments.first[2],
                moments.energy_after([0.0; 3]),
            ]
        };
        let mut point = bell(axes, Level::new());
        let mut beam = bell(axes, Level::new());
        beam.shift(2.5, 0.0);
        point.block.iter_mut().zip(&beam.block).for_each(|(value, more)| *value += more);
        let first = kept(&point);
        for tau in [1e-3, 0.3, 5.0, 19.0] {
            point.collide(axes, model, tau);
            assert!(
                largest_difference(&kept(&point), &first) < 1e-13 * first[4],
                "{model:?}, {} axes, τ = {tau}",
                axes.len()
            );
        }
        let relaxed = point.block.clone();
        point.collide(axes, model, 1e6);
        assert!(
            largest_difference(&point.block, &relaxed) < 1e-9,
            "{model:?}, {} axes",
            axes.len()
        );
        let maxwellian = point.block.clone();
        point.collide(axes, model, 0.5);
        assert!(
            largest_difference(&point.block, &maxwellian) < 1e-13,
            "{model:?}, {} axes",
            axes.len()
        );
    }
}

#[test]
fn the_limiter_removes_negative_means_and_keeps_number_momentum_and_energy() {
    let all = [axis(-7.0, 8.0, 15), axis(-8.0, 7.0, 14), axis(-8.0, 8.0, 12)];
    for axes in (1..=3).map(|count| &all[..count]) {
        let (mut point, mut dip) = (bell(axes, Level::new()), bell(axes, Level::new()));
        dip.shift(2.5, 0.0);
        point.block.iter_mut().zip(&dip.block).for_each(|(value, dip)| *value -= 0.02 * dip);
        let kept = |m: Moments| [&[m.density, m.energy_after([0.0; 3])][..], &m.first].concat();
        let before = point.scheme.moments(&point.block);
        assert!(point.scheme.statistics(&point.block).min_f < -1e-3);
        limit(&*point.scheme, axes, &before, &mut point.block);
        assert_eq!(point.scheme.statistics(&point.block).min_f, 0.0);
        let error = largest_difference(&kept(point.scheme.moments(&point.block)), &kept(before));
        assert!(error < 1e-10 * before.density, "{} axes: {error}", axes.len());
    }
}

#[test]
fn the_limiter_keeps_the_number_where_no_positive_f_has_the_energy() {
    let axes = [axis(-7.0, 8.0, 15)];
    let mut point = Point::sampled(&axes, |v, _| (-v * v).exp() - 0.05);
    let before = point.scheme.moments(&point.block);
    assert!(before.density > 0.0 && before.second[0][0] < 0.0);
    limit(&*point.scheme, &axes, &before, &mut point.block);
    assert_eq!(point.scheme.statistics(&point.block).min_f, 0.0);
    assert!((point.scheme.moments(&point.block).density / before.density - 1.0).abs() < 1e-14);
}
