import dashboard
import pregcore


def test_a_result_without_draws_gets_the_usual_intervals_unless_it_cannot_or_should_not(tmp_path):
    def has_intervals(result, **options):
        dashboard.report(result, tmp_path / "report.html", sliders=[], overwrite=True, **options)
        return "95% over 128 parameter draws" in (tmp_path / "report.html").read_text(encoding="utf-8")

    (file := tmp_path / "own.csv").write_text("Country,Stillbirths per 1000 births\nKenya,25\n")
    result = pregcore.ClosedCohort(location="Kenya", size=1000, inputs=[file]).run()
    assert has_intervals(result) and "intervals" not in result.tables
    assert not has_intervals(result, intervals=False)
    file.write_text("Country,Stillbirths per 1000 births\nKenya,12.5\n")  # its draws would be of another figure
    assert not has_intervals(result)
