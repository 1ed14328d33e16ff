//! Means of the meshes over the steps before a field file, by the trapezium rule.

use super::profiles::{Mesh, meshes};
use crate::state::{RunningSum, State};

/// Adds the present step to the sums of the coming files. All ranks must do so together.
pub fn accumulate(state: &mut State) {
    let (time, output, clock) = (&state.model.time, &state.model.output, state.clock);
    let Some((steps, stride)) =
        time.stride(output.fields_average).zip(time.stride(output.fields_interval))
    else {
        return;
    };
    // The next regular file counts even beyond the end, as a resumed run may reach it.
    let mut files = vec![clock.step + stride - clock.steps_taken() % stride, clock.last_step(time)];
    files.dedup();
    files.retain(|&file| file > clock.step && file - clock.step <= steps);
    state.running_sums.retain(|sum| files.contains(&sum.last));
    if files.is_empty() {
        return;
    }
    let present = Vec::from_iter(
        meshes(state).into_iter().flat_map(|mesh| mesh.components).map(|part| part.1),
    );
    for last in files {
        match state.running_sums.iter_mut().find(|sum| sum.last == last) {
            Some(sum) => sum
                .values
                .iter_mut()
                .flatten()
                .zip(present.iter().flatten())
                .for_each(|(sum, value)| *sum += value),
            None => {
                let halved =
                    present.iter().map(|values| values.iter().map(|value| value / 2.0).collect());
                state.running_sums.push(RunningSum {
                    first: clock.step,
                    last,
                    values: halved.collect(),
                });
            }
        }
    }
}

/// The meshes for a file at the present step, and the time over which they are means.
pub fn meshes_for_file(state: &State) -> (Vec<Mesh>, f64) {
    let mut meshes = meshes(state);
    let Some(sum) = state.running_sums.iter().find(|sum| sum.last == state.clock.step) else {
        return (meshes, 0.0);
    };
    let steps = (sum.last - sum.first) as f64;
    let values =
        meshes.iter_mut().flat_map(|mesh| &mut mesh.components).flat_map(|part| &mut part.1);
    values
        .zip(sum.values.iter().flatten())
        .for_each(|(value, sum)| *value = (sum + *value / 2.0) / steps);
    (meshes, steps * state.clock.dt)
}
