//! The choice of what distribution files hold.

use super::{BEAMS, PLASMA, assert_refused, assert_round_trip, parse, plane};
use crate::model::{View, Window};

fn window([first, last]: [usize; 2], count: usize, stride: usize) -> Window {
    Window { first, last, count, stride }
}

#[test]
fn everything_is_written_by_default() {
    let parsed = parse(PLASMA, &[]);
    let output = &parsed.model.output;
    assert_eq!(output.species, [0]);
    assert_eq!(output.windows, [window([0, 127], 128, 1)]);
    assert_eq!(output.views, [View::Full]);
    let stated = parse(PLASMA, &["output.stride=[1]", "output.views=Full"]);
    assert_eq!(stated.differences(&parsed), []);
}

#[test]
fn a_window_holds_the_points_between_its_ends() {
    for (ends, expected) in [
        ("[-1, 1]", window([16, 24], 5, 2)),
        ("[-0.9, 0.9]", window([17, 23], 4, 2)),
        ("[0, 0]", window([20, 20], 1, 2)),
        ("[-1e300, 1e300]", window([0, 39], 20, 2)),
    ] {
        let setting = format!("output.window.y={ends}");
        let parsed = parse(plane(), &[&setting, "output.stride=[3, 2]"]);
        assert_eq!(parsed.model.output.windows, [window([0, 127], 43, 3), expected]);
        assert_round_trip(&parsed);
    }
}

#[test]
fn views_need_their_axes_only_in_the_chosen_species() {
    let gas = "species.1={ name = 'gas', charge = 0, mass = 1, f = 1, \
               vx = { lower = 0, upper = 1, cells = 1 } }";
    let views = "output.views=['VY-x', 'full']";
    assert_refused(PLASMA, &[gas, views], "species.gas lacks");
    let parsed = parse(PLASMA, &[gas, views, "output.species=electron"]);
    let (space, velocity) = (vec![0], vec![1]);
    let expected = [View::Reduced { space, velocity }, View::Full];
    assert_eq!(parsed.model.output.views, expected);
    assert_eq!(parsed.model.output.species, [0]);
    assert_round_trip(&parsed);
}

#[test]
fn bad_selections_are_refused() {
    for (setting, expected) in [
        ("output.species=beam", "did you mean `beams`?"),
        ("output.species=['beams', 'beams']", "listed twice"),
        ("output.species=[]", "nothing to write"),
        ("output.views=x", "no velocity axis"),
        ("output.views=vx-vx", "twice"),
        ("output.views=['x-vx', 'vx-x']", "listed twice"),
        ("output.views=y-vx", "needs grid.y"),
        ("output.views=all", "unknown view"),
        ("output.window.x=1", "two ends"),
        ("output.window.x=[2, 1]", "swap"),
        ("output.window.y=[0, 1]", "no grid.y"),
        ("output.stride=0", "at least 1"),
        ("output.stride=[1, 2]", "1, not 2"),
    ] {
        assert_refused(BEAMS, &[setting], expected);
    }
}
