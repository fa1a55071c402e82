//! Snapshots of the macro's compile errors. Refresh them with `TRYBUILD=overwrite`.

#[test]
fn compile_errors_sit_on_their_token() {
    trybuild::TestCases::new().compile_fail("ui/*.rs");
}
