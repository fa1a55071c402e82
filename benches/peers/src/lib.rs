//! Entry points for `compare.py`. Each repeats one call `repeats` times and returns the seconds
//! per call, without its set-up, or NaN if the contender cannot do the job.

mod arrays;
mod elastic;
mod fused;
mod streams;

use std::ffi::c_void;
use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Instant;

use maxpol::design::Design;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Mirrors `Job` in `rust.py`.
#[repr(C)]
pub struct Job {
    src: *const c_void,
    dst: *mut c_void,
    shape: [usize; 3],
    ndim: usize,
    /// One bit for each axis to differentiate.
    axes: usize,
    radius: usize,
    single: bool,
    one_sided: bool,
    threads: usize,
    repeats: usize,
}

impl Job {
    fn shape(&self) -> &[usize] {
        &self.shape[..self.ndim]
    }

    /// # Safety
    /// `src` and `dst` point to separate arrays of `T` with the job's shape.
    unsafe fn buffers<'a, T>(&self) -> (&'a [T], &'a mut [T]) {
        let len = self.shape().iter().product();
        // SAFETY: the caller's promise.
        unsafe {
            (std::slice::from_raw_parts(self.src.cast(), len), std::slice::from_raw_parts_mut(self.dst.cast(), len))
        }
    }
}

fn design(radius: usize) -> Design {
    Design::new().order(1).radius(radius)
}

fn time(threads: usize, repeats: usize, mut call: impl FnMut() + Send) -> f64 {
    // One thread is the caller's, as it is for the Python contenders: a shared machine's cores differ in speed.
    static POOLS: LazyLock<[ThreadPool; 2]> = LazyLock::new(|| {
        let [one, two] = [1, 2].map(|threads| ThreadPoolBuilder::new().num_threads(threads));
        [one.use_current_thread(), two].map(|pool| pool.build().unwrap())
    });
    POOLS[threads - 1].install(|| {
        // An untimed call brings the data into the cache, as the Python contenders have it.
        if repeats > 1 {
            call();
        }
        let start = Instant::now();
        (0..repeats).for_each(|_| black_box(&mut call)());
        start.elapsed().as_secs_f64() / repeats as f64
    })
}

macro_rules! export {
    ($($name:ident => $module:ident::$function:ident),*) => {$(
        /// # Safety
        /// The job's pointers are valid for its shape and scalar.
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(job: &Job) -> f64 {
            if job.single {
                // SAFETY: the caller's promise.
                let (src, dst) = unsafe { job.buffers::<f32>() };
                $module::$function(job, src, dst)
            } else {
                // SAFETY: the caller's promise.
                let (src, dst) = unsafe { job.buffers::<f64>() };
                $module::$function(job, src, dst)
            }
        }
    )*};
}

export!(
    maxpol => arrays::ours, libblur => arrays::libblur, ndarray_ndimage => arrays::ndimage,
    laplacian => fused::laplacian, wave => fused::wave, wave_in_two => fused::wave_in_two,
    maxpol_stream => streams::ours, idsp => streams::idsp
);

/// # Safety
/// `src` has the job's shape, in `f32` or else in bytes, and `dst` two `f32` images of it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sobel(job: &Job) -> f64 {
    let len = job.shape().iter().product();
    // SAFETY: the caller's promise.
    unsafe {
        let dst = std::slice::from_raw_parts_mut(job.dst.cast(), 2 * len);
        match job.single {
            true => fused::sobel::<f32>(job, std::slice::from_raw_parts(job.src.cast(), len), dst),
            false => fused::sobel::<u8>(job, std::slice::from_raw_parts(job.src.cast(), len), dst),
        }
    }
}

/// # Safety
/// The job's pointers are valid for its shape, in `f32`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn elastic(job: &Job) -> f64 {
    // SAFETY: the caller's promise.
    let (src, dst) = unsafe { job.buffers() };
    elastic::step(job, src, dst)
}
