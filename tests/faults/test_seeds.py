"""The fuzz targets, on the files that `./dev fuzz` starts from."""

from tests.support.harness import BUILD, SOURCE, Case


class Seeds(Case):
    def test_no_target_fails_on_any_fixture(self):
        seeds = [path for path in (SOURCE / "fixtures").rglob("*") if path.is_file()]
        targets = list(SOURCE.glob("tests/fuzz/*.c"))
        self.assertTrue(seeds and targets)
        for target in targets:
            self.execute([BUILD / f"tests/fuzz_{target.stem}", "/dev/null", *seeds])
