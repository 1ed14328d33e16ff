//! One chunk of each of `N` planes at every point, with its place checked once.
//!
//! Indexing the array itself checks three bounds at each access, which is half of a sweep's
//! instructions.

use std::marker::PhantomData;
use std::ptr::NonNull;

use ndarray::{ArrayRef3, ArrayViewMut3};

use super::simd::{Chunk, prefetch};

#[derive(Clone, Copy)]
pub struct Strided<'a, const N: usize> {
    first: NonNull<Chunk>,
    points: usize,
    point_stride: isize,
    plane_stride: isize,
    borrow: PhantomData<&'a Chunk>,
}

impl<'a, const N: usize> Strided<'a, N> {
    /// `values` is by point, plane and chunk.
    #[inline(always)]
    pub fn new(values: &'a ArrayRef3<Chunk>, chunk: usize) -> Self {
        let ((points, planes, chunks), strides) = (values.dim(), values.strides());
        assert!(planes == N && chunk < chunks);
        let first = values.as_ptr().wrapping_offset(chunk as isize * strides[2]);
        Self {
            first: NonNull::new(first.cast_mut()).expect("an array has an address"),
            points,
            point_stride: strides[0],
            plane_stride: strides[1],
            borrow: PhantomData,
        }
    }

    #[inline(always)]
    pub fn points(self) -> usize {
        self.points
    }

    #[inline(always)]
    fn offset(self, point: usize, plane: usize) -> isize {
        point as isize * self.point_stride + plane as isize * self.plane_stride
    }

    #[inline(always)]
    pub fn get(self, point: usize, plane: usize) -> &'a Chunk {
        assert!(point < self.points && plane < N);
        // SAFETY: all three indices are within the array, which stays borrowed.
        unsafe { self.first.offset(self.offset(point, plane)).as_ref() }
    }

    /// Prefetches what lies `points` and `chunks` on from `point`, whether or not it is ours.
    #[inline(always)]
    pub fn prefetch(self, point: usize, (points, chunks): (usize, usize)) {
        for plane in 0..N {
            let offset = self.offset(point + points, plane) + chunks as isize;
            prefetch(self.first.as_ptr().wrapping_offset(offset));
        }
    }
}

pub struct StridedMut<'a, const N: usize>(Strided<'a, N>);

impl<'a, const N: usize> StridedMut<'a, N> {
    #[inline(always)]
    pub fn new(values: &'a mut ArrayViewMut3<Chunk>, chunk: usize) -> Self {
        Self(Strided::new(values, chunk))
    }

    #[inline(always)]
    pub fn shared(&self) -> Strided<'_, N> {
        self.0
    }

    #[inline(always)]
    pub fn get_mut(&mut self, point: usize, plane: usize) -> &mut Chunk {
        assert!(point < self.0.points && plane < N);
        // SAFETY: as in `get`, and the pointer is that of a mutable view, borrowed by us alone.
        unsafe { self.0.first.offset(self.0.offset(point, plane)).as_mut() }
    }
}
