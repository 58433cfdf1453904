using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Views.Charts;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

internal sealed class PlaybookReport(Grid grid, ImmutableArray<Pmu> pmus, Playbook playbook) : Report("Response playbook", grid)
{
    private const int MostNamed = 5;
    private const int MostBars = 15;

    private IEnumerable<string> Worst => playbook.Ranking.Take(MostNamed).Select(entry => entry.Compromised[0]);

    public override IEnumerable<string> Answer()
    {
        var (blinding, unproved) = (
            playbook.Entries.Count(entry => entry.UnobservedCount > 0),
            playbook.Entries.Count(entry => !entry.IsOptimal)
        );
        yield return $"The PMUs whose compromise would hurt most are {List(Worst)}.";
        yield return $"{Count(playbook.Entries.Length, "response")}, {(unproved == 0 ? "all" : $"all but {unproved:N0}")} proved optimal. "
            + $"{(blinding == 0 ? "None" : $"{blinding:N0}")} of these attacks would blind a bus.";
    }

    public override IEnumerable<Figure> Figures(GridMap map)
    {
        int[] worst = [.. Worst.Select(id => pmus.First(pmu => pmu.Id == id).Bus)];
        yield return map.Draw(
            "The PMUs to guard most",
            new Overlay { Focus = worst }
                .Mark(worst, BusLook.Critical with { Meaning = "PMU whose compromise would hurt most" })
                .Mark(pmus.Select(pmu => pmu.Bus), BusLook.Pmu)
        );
        yield return new BarChart(
            "Single PMUs, worst first",
            ["The largest threat that the best response leaves"],
            [
                .. playbook
                    .Ranking.Take(MostBars)
                    .Select(entry => new BarRow(
                        $"PMU {entry.Compromised[0]}",
                        (
                            entry.MaxThreat,
                            Chance(entry.MaxThreat)
                                + (entry.UnobservedCount == 0 ? "" : $", and blinds {Count(entry.UnobservedCount, "bus")}")
                        )
                    )),
            ]
        );
    }

    public override IEnumerable<TextTable> Tables()
    {
        yield return new(
            "Every response",
            ["Compromised", ">Unobserved", ">Largest threat", "Also disconnect"],
            playbook
                .Entries.OrderByDescending(entry => entry.UnobservedCount)
                .ThenByDescending(entry => entry.MaxThreat)
                .Select(entry =>
                    new[]
                    {
                        List(entry.Compromised, most: 6),
                        $"{entry.UnobservedCount}",
                        Chance(entry.MaxThreat),
                        List(entry.Disconnect.Except(entry.Compromised), most: int.MaxValue),
                    }
                )
        );
    }
}
