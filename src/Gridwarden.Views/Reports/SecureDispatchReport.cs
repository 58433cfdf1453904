using Gridwarden.PowerFlow.Opf;
using Gridwarden.Views.Diagrams;
using static Gridwarden.Common.Words;
using static Gridwarden.Views.Wording;

namespace Gridwarden.Views.Reports;

/// <summary>An OPF's report, with what its contingencies and its penalty add.</summary>
internal sealed class SecureDispatchReport(Report opf, SecureDispatch dispatch) : Report("Security-constrained DC OPF", opf.Grid)
{
    public override IEnumerable<string> Answer()
    {
        var (answer, exceeded) = (opf.Answer().ToList(), dispatch.Limits.Count(limit => limit.IsExceeded));
        var enforced = dispatch.Contingencies == 1 ? "1 contingency" : $"{dispatch.Contingencies:N0} contingencies";
        var security =
            exceeded == 0
                ? $"It keeps every limit, with {enforced}."
                : $"It exceeds {Count(exceeded, "limit")} with {enforced}, at a further {dispatch.PenaltyCost:N2} an hour in penalties.";
        var after = Count(dispatch.Limits.Count(limit => limit.Contingency is not null), "limit");
        return [$"{answer[0]} {security}", $"It reaches {after} after a contingency. As the grid stands: {answer[1]}", .. answer.Skip(2)];
    }

    public override IEnumerable<Figure> Figures(GridMap map) => opf.Figures(map);

    public override IEnumerable<TextTable> Tables() =>
        opf.Tables()
            .Prepend(new("Limits reached", ["Branch", "After the loss of", ">MW", ">Rating", "State"], dispatch.Limits.Select(Cells)));

    public override IEnumerable<TextTable> Details() => opf.Details();

    private string[] Cells(ActiveLimit limit) =>
        [
            Grid.DescribeBranch(limit.Branch - 1),
            limit.Contingency is { } lost ? Grid.DescribeBranch(lost - 1) : "nothing",
            Mw(limit.FlowMw),
            Mw(limit.RatingMw),
            limit.IsExceeded ? "exceeded" : "binding",
        ];
}
