//! Electrons as a massless fluid of charge −1. Their numbers are thus for each unit of charge.

#[derive(Clone, Copy, Debug)]
pub struct Electrons {
    /// At their mean initial density.
    pub temperature: f64,
    pub adiabatic_index: f64,
    pub resistivity: f64,
    /// `None` for a share of the mean initial density.
    pub density_floor: Option<f64>,
    /// It sets only their thermal flux into an absorbing end.
    pub mass: f64,
}

const DEFAULT_FLOOR: f64 = 0.01;

impl Electrons {
    pub fn floor(&self, mean: f64) -> f64 {
        self.density_floor.unwrap_or(DEFAULT_FLOOR * mean)
    }

    pub fn pressure(&self, density: f64, mean: f64) -> f64 {
        self.temperature * mean * (density.max(self.floor(mean)) / mean).powf(self.adiabatic_index)
    }

    /// H, whose gradient is that of the pressure over the density.
    pub fn enthalpy(&self, density: f64, mean: f64) -> f64 {
        let (ratio, excess) = (density.max(self.floor(mean)) / mean, self.adiabatic_index - 1.0);
        match excess {
            0.0 => self.temperature * ratio.ln(),
            _ => self.temperature * self.adiabatic_index / excess * ratio.powf(excess),
        }
    }

    /// The energy density, whose derivative by the density is H. If they are isothermal it is
    /// their free energy, from zero at the mean.
    pub fn energy(&self, density: f64, mean: f64) -> f64 {
        let at_mean = if self.adiabatic_index == 1.0 { self.temperature * mean } else { 0.0 };
        density * self.enthalpy(density, mean) - (self.pressure(density, mean) - at_mean)
    }
}
