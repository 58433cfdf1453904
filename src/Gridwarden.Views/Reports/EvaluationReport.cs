using Gridwarden.Detection;
using Gridwarden.Detection.Evaluation;
using Gridwarden.Grids;
using Gridwarden.Views.Charts;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

internal sealed class EvaluationReport(Grid grid, EvaluationSetup setup, EvaluationResult result)
    : Report("Detector evaluation", grid)
{
    public override IEnumerable<string> Answer()
    {
        var (effective, detected) = (result.Scenarios.Sum(row => row.Effective), result.Scenarios.Sum(row => row.Detected));
        var rates = result.Seeds.Select(seed => (double)seed.FalseAlarms / seed.CleanPeriods).ToList();
        yield return $"The detector caught {detected:N0} of {Count(effective, "effective attack")}, "
            + $"and raised an alarm in {result.FalseAlarmRate:0.00%} of clean hours.";
        yield return "An attack is effective if its OPF has a solution and it moves a flow by 1 MW. Shares are of those.";
        yield return $"Of {result.Seeds.Sum(seed => seed.CleanPeriods):N0} clean hours, {result.FalseAccusations} were called tampered. "
            + $"By seed, alarms ran from {rates.Min():0.00%} to {rates.Max():0.00%}.";
        yield return $"The mean score is {Score(result.Seeds.Average(seed => seed.MeanScore))}; "
            + $"repeating the last period gives {Score(result.Seeds.Average(seed => seed.MeanScoreOfRepeating))}.";
        var dispatch = setup.IsMarket ? "A market" : $"{setup.Model.Name()} OPF";
        yield return $"{dispatch}, {Count(result.Seeds.Length, "seed")}, on {setup.Load}.";
    }

    public override IEnumerable<Figure> Figures(GridMap map)
    {
        if (result.Scenarios.Where(row => row.Effective > 0).ToList() is [_, ..] rows)
        {
            yield return new BarChart(
                "Effective attacks caught",
                ["By the full detector", "By the forecast alone", "With the right branch named first"],
                [.. rows.Select(Bar)]
            )
            {
                Caption = "False loads change no branch, so there is none to name.",
            };
        }
    }

    public override IEnumerable<TextTable> Tables()
    {
        yield return new(
            "Each kind of attack",
            ["Attack", ">Trials", ">Unsolved", ">No effect", ">Forecast", ">Full", ">Tampered", ">Named first", ">Among three"],
            result.Scenarios.Select(Row)
        );
        yield return new(
            "Counted as the dissertation does: the forecast alone, all trials, and no solution as detected",
            ["Attack", ">Mean", ">Least", ">Most"],
            result
                .Seeds.SelectMany(seed => seed.Scenarios)
                .Where(row => row.Trials > 0 && setup.Forecaster != ForecasterKind.Change)
                .GroupBy(row => row.Name, row => (double)row.DissertationDetected / row.Trials)
                .Select(shares => new[] { shares.Key, $"{shares.Average():0.0%}", $"{shares.Min():0.0%}", $"{shares.Max():0.0%}" })
        );
    }

    public override IEnumerable<TextTable> Details()
    {
        yield return new(
            "Each seed",
            [">Seed", ">Clean hours", ">Alarms", ">Called tampered", ">Mean score"],
            result.Seeds.Select(seed =>
                new[]
                {
                    $"{seed.Seed}",
                    $"{seed.CleanPeriods:N0}",
                    $"{seed.FalseAlarms}",
                    $"{seed.FalseAccusations}",
                    Score(seed.MeanScore),
                }
            )
        );
    }

    private static BarRow Bar(ScenarioResult row)
    {
        int[] counts = [row.Detected, row.ForecastDetected, row.Located];
        return new(row.Name, [.. counts.Select(count => ((double)count / row.Effective, Share(count, row.Effective)))]);
    }

    private static string[] Row(ScenarioResult row)
    {
        int[] counts = [row.ForecastDetected, row.Detected, row.Tampered, row.Located, row.LocatedAmongThree];
        return [row.Name, $"{row.Trials}", $"{row.Unsolved}", $"{row.NoEffect}", .. counts.Select(count => Share(count, row.Effective))];
    }

    /// <summary>Rounded down, so that a single miss never shows as 100%.</summary>
    private static string Share(int count, int of) => of == 0 ? "-" : $"{1000L * count / of / 10.0:0.0}%";
}
