//! Arrays that are differentiated a slab at a time.

use maxpol::ndarray::Array4;

use crate::support::Folder;

#[test]
fn slabs_give_the_bits_of_the_whole() {
    let folder = Folder::new();
    let volume =
        Array4::from_shape_fn([6, 13, 11, 9], |(t, z, y, x)| ((t * 7919 + z * z * 131 + y * x * 17 + x) as f64).sin());
    folder.put_npy("in.npy", volume.view().into_dyn()).ok("diff in.npy --order 0 -o in.tif");
    let mut fortran = std::fs::read(folder.path("in.npy")).unwrap();
    let flag = fortran.windows(5).position(|word| word == b"False").unwrap();
    fortran[flag..flag + 5].copy_from_slice(b"True ");
    folder.put("fortran.npy", fortran);

    let jobs = [
        "--axis 0",
        "--axis 1 --radius 3 --degree 2 --scalar f32",
        "--axis 1,3 --order 1,2 --boundary wrap",
        "--axis 2,1 --boundary constant --constant 5",
        "--axis 0,1 --scheme staggered",
        "--axis 1 --scheme staggered-backward --boundary reflect",
        "--axis 1,2 --scheme staggered-forward",
        "--axis 1 --at last",
        "--axis 1 --nodes -3,0,2 --at 4",
        "--axis 1 --shift 1 --boundary wrap",
        "--axis 1,2 --boundary odd",
        "--axis 1 --edges sbp",
        "--axis 3 --unwrap 1",
        "--quantity gradient",
        "--quantity magnitude --axis 1,2,3 --boundary mirror",
        "--quantity laplacian",
        "--quantity laplacian --isotropic",
    ];
    for (input, flags) in
        ["in.npy", "in.tif", "fortran.npy"].into_iter().flat_map(|input| jobs.map(|flags| (input, flags)))
    {
        folder.ok(&format!("diff {input} {flags} -o whole.npy"));
        // These cut the second axis into thick slabs, and every axis that can be cut into thin ones.
        for memory in [0.1, 0.02, 0.0001] {
            folder.ok(&format!("diff {input} {flags} --memory {memory} -o slabs.npy"));
            let [whole, slabs] = ["whole.npy", "slabs.npy"]
                .map(|name| folder.npy(name).0.mapv(|value| if value.is_nan() { 0 } else { value.to_bits() }));
            assert!(whole == slabs, "{input} {flags} --memory {memory}");
        }
    }
    folder.ok("diff in.tif --axis z -o whole.tif");
    folder.ok("diff in.tif --axis z --memory 0.02 -o slabs.tif");
    assert!(std::fs::read(folder.path("whole.tif")).unwrap() == std::fs::read(folder.path("slabs.tif")).unwrap());
}

#[test]
fn slabs_stop_at_the_same_holes() {
    let folder = Folder::new();
    let wave = |(t, z, y, x)| ((t * 7919 + z * z * 131 + y * x * 17 + x) as f64).sin();
    let volume = Array4::from_shape_fn([6, 23, 11, 9], wave).mapv(|value| if value > 0.9 { f64::NAN } else { value });
    folder.put_npy("in.npy", volume.view().into_dyn());
    for flags in ["--axis 1", "--axis 1 --boundary wrap", "--axis 1,2 --radius 3 --degree 2", "--quantity laplacian"] {
        let [whole, slabs] = [300.0, 0.0001].map(|memory| {
            folder.ok(&format!("diff in.npy {flags} --holes edge --memory {memory} -o out.npy"));
            folder.npy("out.npy").0.mapv(|value| if value.is_nan() { 0 } else { value.to_bits() })
        });
        assert!(whole == slabs, "{flags}");
    }
}

#[test]
fn a_failure_in_a_slab_leaves_the_old_output() {
    let folder = Folder::new();
    folder.put_npy("in.npy", Array4::from_elem([1, 9, 9, 9], f64::NAN).view().into_dyn()).put("out.npy", "old");
    folder.fails("diff in.npy --memory 0.002 -o out.npy", 1, &["no result"]);
    folder.fails("diff in.npy --axis 0 --memory 0.002 -o out.npy", 1, &["5 taps"]);
    assert_eq!(std::fs::read(folder.path("out.npy")).unwrap(), b"old");
}
