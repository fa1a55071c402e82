//! Shader constants, as naga reads them.

use maxpol_design::{At, Design, Error, Key, Kind, Scalar, Scheme, Tables};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{Expression, Handle, Literal, Module, ShaderStage};

/// Both languages' modules, with a use of `SLOPE` at an index that is not constant.
fn modules(wgsl: &str, glsl: &str) -> [Module; 2] {
    let wgsl = format!("{wgsl}\nfn tap(k: i32) -> f32 {{ var taps = SLOPE; return taps[k % SLOPE_LEN]; }}");
    let glsl = format!(
        "#version 450\n{glsl}\nlayout(location = 0) out float tap;\nvoid main() {{ tap = SLOPE[int(gl_FragCoord.x) % SLOPE_LEN]; }}"
    );
    let modules = [
        naga::front::wgsl::parse_str(&wgsl).unwrap(),
        naga::front::glsl::Frontend::default().parse(&ShaderStage::Fragment.into(), &glsl).unwrap(),
    ];
    for module in &modules {
        Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(module).unwrap();
    }
    modules
}

/// The elements of a constant array.
fn values(module: &Module, name: &str) -> Vec<f64> {
    fn elements(module: &Module, expression: Handle<Expression>) -> Vec<f64> {
        match &module.global_expressions[expression] {
            Expression::Compose { components, .. } => {
                components.iter().flat_map(|&part| elements(module, part)).collect()
            }
            Expression::Literal(Literal::F32(value)) => vec![f64::from(*value)],
            Expression::Literal(Literal::I32(value)) => vec![f64::from(*value)],
            other => panic!("{other:?} is no tap"),
        }
    }
    let (_, constant) = module.constants.iter().find(|(_, constant)| constant.name.as_deref() == Some(name)).unwrap();
    elements(module, constant.init)
}

fn singles(design: &Design) -> Vec<f64> {
    design.kernel().unwrap().taps::<f32>().unwrap().into_iter().map(f64::from).collect()
}

#[test]
fn digits_round_to_the_same_taps() -> Result<(), Error> {
    let first = Design::new().order(1).scalar(Scalar::F32);
    // The long kernel's taps run down through the subnormal numbers, and the causal one's up to 1e22.
    let (long, causal) = (first.clone().radius(80), first.clone().radius(40).at(At::Last));
    let staggered = first.radius(3).scheme(Scheme::Staggered);
    let counts = Design::new().order(2).radius(1).scalar(Scalar::Q31);
    let mut tables = Tables::new();
    tables.add("SLOPE", "Ends in a backslash, naïvely \\", Kind::Kernel, &long)?.add(
        "CAUSAL",
        "",
        Kind::Taps,
        &causal,
    )?;
    tables.add("D", "", Kind::Operator, &staggered)?.add("COUNTS", "", Kind::Kernel, &counts)?;
    let rows: Vec<f32> = staggered.operator()?.rows().iter().flat_map(|row| row.taps().unwrap()).collect();
    let bits = counts.kernel()?.quantise::<i32>()?.fraction_bits();
    for module in modules(&tables.to_wgsl()?, &tables.to_glsl()?) {
        assert_eq!(values(&module, "SLOPE"), singles(&long));
        assert_eq!(values(&module, "CAUSAL"), singles(&causal));
        assert!(values(&module, "D").into_iter().eq(rows.iter().map(|&tap| f64::from(tap))));
        assert_eq!(values(&module, "COUNTS"), [1.0, -2.0, 1.0].map(|tap| tap * f64::from(1 << bits)));
    }
    Ok(())
}

#[test]
fn stored_shaders_mean_the_same() {
    for module in modules(include_str!("stored/slope-v1.wgsl"), include_str!("stored/slope-v1.glsl")) {
        assert_eq!(values(&module, "SLOPE"), [1.0, -8.0, 0.0, 8.0, -1.0].map(|tap: f32| f64::from(tap / 12.0)));
    }
}

#[test]
fn what_a_shader_cannot_hold_is_refused() {
    let wgsl = |name: &str, scalar| {
        Tables::new().add(name, "", Kind::Taps, &Design::new().order(1).radius(1).scalar(scalar))?.to_wgsl()
    };
    assert_eq!(wgsl("SLOPE", Scalar::F64).unwrap_err().key(), Some(Key::Scalar));
    for name in ["array", "vec3", "GL_SLOPE", "A__B", "SLOPE_", "_A"] {
        assert!(matches!(wgsl(name, Scalar::F32), Err(Error::Name { .. })), "{name}");
    }
}

#[test]
fn a_tracker_is_its_gains() -> Result<(), Error> {
    let (tracker, mut tables) = (Design::new().order(1).bandwidth(0.01).scalar(Scalar::Q15), Tables::new());
    tables.add("CHEAP", "", Kind::Tracker, &tracker)?;
    tables.add("SLOPE", "", Kind::Kernel, &Design::new().order(1).radius(1).scalar(Scalar::F32))?;
    let gains = tracker.tracker()?.gains();
    for module in modules(&tables.to_wgsl()?, &tables.to_glsl()?) {
        assert_eq!(values(&module, "CHEAP"), [gains.alpha(), gains.beta(), 0.0]);
    }
    Ok(())
}
