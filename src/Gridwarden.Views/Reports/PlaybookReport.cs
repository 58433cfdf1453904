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
            new Overlay { Focus = worst, Pmus = pmus }
                .Mark(worst, BusLook.Critical with { Meaning = "PMU whose compromise would hurt most" })
                .Mark(pmus.Select(pmu => pmu.Bus), BusLook.Pmu)
        );
        var bars = playbook.Ranking.Take(MostBars).Select(Bar);
        yield return new BarChart("Single PMUs, worst first", ["The largest threat that the best response leaves"], [.. bars]);
    }

    public override IEnumerable<TextTable> Tables()
    {
        var worstFirst = playbook.Entries.OrderByDescending(entry => entry.UnobservedCount).ThenByDescending(entry => entry.MaxThreat);
        yield return new("Every response", ["Compromised", ">Unobserved", ">Largest threat", "Also disconnect"], worstFirst.Select(Row));
    }

    private static BarRow Bar(PlaybookEntry entry)
    {
        var blinding = entry.UnobservedCount == 0 ? "" : $", and blinds {Count(entry.UnobservedCount, "bus")}";
        return new($"PMU {entry.Compromised[0]}", (entry.MaxThreat, Chance(entry.MaxThreat) + blinding));
    }

    private static string[] Row(PlaybookEntry entry)
    {
        var others = List(entry.Disconnect.Except(entry.Compromised), most: int.MaxValue);
        return [List(entry.Compromised, most: 6), $"{entry.UnobservedCount}", Chance(entry.MaxThreat), others];
    }
}
