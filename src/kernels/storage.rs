//! Large arrays of numbers, aligned for vector loads.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

use crate::base::error::{Error, Result};

/// Zeros that take no memory until written, so each page lands beside the thread that fills it.
pub struct Buffer {
    pages: MmapMut,
    len: usize,
}

impl Buffer {
    pub fn zeros(len: usize) -> Result<Self> {
        let bytes = len.max(1).saturating_mul(size_of::<f64>());
        let pages = MmapMut::map_anon(bytes)
            .map_err(|error| Error::Failure(format!("cannot allocate {bytes} bytes: {error}")))?;
        // A sweep strides over many pages. Huge ones are only faster, so a refusal is no fault.
        #[cfg(target_os = "linux")]
        let _ = pages.advise(memmap2::Advice::HugePage);
        Ok(Self { pages, len })
    }

    pub fn from_slice(values: &[f64]) -> Result<Self> {
        let mut buffer = Self::zeros(values.len())?;
        buffer.copy_from_slice(values);
        Ok(buffer)
    }

    pub fn from_fn(len: usize, value: impl Fn(usize) -> f64) -> Result<Self> {
        let mut buffer = Self::zeros(len)?;
        for (index, slot) in buffer.iter_mut().enumerate() {
            *slot = value(index);
        }
        Ok(buffer)
    }
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &bytemuck::cast_slice(&self.pages)[..self.len]
    }
}

impl DerefMut for Buffer {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut bytemuck::cast_slice_mut(&mut self.pages)[..self.len]
    }
}
