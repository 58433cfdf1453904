using System.Globalization;
using System.Text.Json;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Operations;
using Gridwarden.Operations.Histories;

namespace Gridwarden.Service.Periods;

/// <summary>One period's results. Each map is one kind of a history's columns, by bus number or by position from 1.</summary>
/// <param name="Time">In ISO 8601. Without an offset it is UTC.</param>
/// <param name="Load">Each bus's active load, in MW.</param>
/// <param name="Flow">The active power at the from end of each branch, or of some. Null if the OPF found no solution.</param>
internal sealed record PeriodJson(string Time, Dictionary<int, double> Load, Dictionary<int, double>? Flow)
{
    public Dictionary<int, double>? Gen { get; init; }

    public Dictionary<int, bool>? On { get; init; }

    public Dictionary<int, bool>? Status { get; init; }

    public Dictionary<int, double>? Qload { get; init; }

    public Dictionary<int, double>? Vm { get; init; }

    public Dictionary<int, double>? Va { get; init; }

    public Dictionary<int, double>? Price { get; init; }

    public Dictionary<int, double>? Dcflow { get; init; }

    public Dictionary<int, double>? Rating { get; init; }

    public Dictionary<int, double>? Emergency { get; init; }

    public Dictionary<int, double>? Shift { get; init; }

    public Dictionary<int, double>? Tap { get; init; }
}

/// <summary>OPF results as JSON. Each period goes through the reader of histories, so both forms mean exactly the same.</summary>
internal sealed record PeriodsJson(PeriodJson[] Periods)
{
    /// <exception cref="InputException">The JSON is malformed, or a period does not fit the grid.</exception>
    public static List<Period> Read(InputSource source, Grid grid)
    {
        try
        {
            var periods = Json.Read<PeriodsJson>(source.ReadText()).Periods;
            return periods.Length == 0 || periods.Contains(null)
                ? throw source.Error(null, "'periods' needs one or more objects.")
                : [.. periods.Select((period, index) => Read(period, grid, source, $"periods[{index}]"))];
        }
        catch (JsonException error)
        {
            throw source.Error((int?)error.LineNumber + 1, Json.Cause(error));
        }
    }

    private static Period Read(PeriodJson period, Grid grid, InputSource source, string place)
    {
        if (Timestamp.Parse(period.Time) is null)
        {
            throw source.Error(null, $"{place}: {Words.Quote(period.Time)} is not a time in ISO 8601.");
        }

        var columns = ColumnsOf(period, grid);
        var (header, row) = (columns.Select(column => column.Heading), columns.Select(column => column.Cell));
        var text = $"{string.Join(',', header)}\n{string.Join(',', row)}\n";
        var history = InputSource.FromText(place, text, warning => source.Warn(null, $"{place}: {warning.Message}"));
        try
        {
            return HistoryFile.Read(history, grid).Single();
        }
        catch (InputException error)
        {
            throw new InputException([.. error.Problems.Select(problem => source.Problem(null, $"{place}: {problem.Message}"))]);
        }
    }

    private static (string Heading, string Cell)[] ColumnsOf(PeriodJson period, Grid grid) =>
        [
            ("time", Csv.Cell(period.Time)),
            .. Numbers(ColumnKind.Load, period.Load),
            .. period.Flow is null ? EmptyFlows(grid) : Numbers(ColumnKind.Flow, period.Flow),
            .. Numbers(ColumnKind.Generation, period.Gen),
            .. Flags(ColumnKind.On, period.On),
            .. Flags(ColumnKind.Status, period.Status),
            .. Numbers(ColumnKind.ReactiveLoad, period.Qload),
            .. Numbers(ColumnKind.Voltage, period.Vm),
            .. Numbers(ColumnKind.Angle, period.Va),
            .. Numbers(ColumnKind.Price, period.Price),
            .. Numbers(ColumnKind.DcFlow, period.Dcflow),
            .. Numbers(ColumnKind.Rating, period.Rating),
            .. Numbers(ColumnKind.Emergency, period.Emergency),
            .. Numbers(ColumnKind.Shift, period.Shift),
            .. Numbers(ColumnKind.Tap, period.Tap),
        ];

    /// <summary>That is how a history says that the OPF found no solution.</summary>
    private static IEnumerable<(string, string)> EmptyFlows(Grid grid) =>
        grid.Branches.Select((_, branch) => (ColumnKind.Flow.Heading(grid, branch), ""));

    private static IEnumerable<(string, string)> Numbers(ColumnKind kind, Dictionary<int, double>? values) =>
        (values ?? []).Select(entry => ($"{kind.Name}:{entry.Key}", entry.Value.ToString("R", CultureInfo.InvariantCulture)));

    private static IEnumerable<(string, string)> Flags(ColumnKind kind, Dictionary<int, bool>? values) =>
        (values ?? []).Select(entry => ($"{kind.Name}:{entry.Key}", entry.Value ? "1" : "0"));
}
