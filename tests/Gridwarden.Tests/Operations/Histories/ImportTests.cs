using System.Globalization;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Operations.Histories;
using Gridwarden.Operations.Histories.Import;
using static Gridwarden.Tests.Support.TestGrids;

namespace Gridwarden.Tests.Operations.Histories;

public sealed class ImportTests : IDisposable
{
    private const string Flows = "time,1\n2025-07-01 00:00,5\n2025-07-01 01:00,6\n";

    private static readonly Grid Triangle = Named(Of([0, 30, 10], [Line(1, 2), Line(2, 3), Line(1, 3)], Unit(1, 10), Unit(3, 20)));

    private readonly Scratch scratch = new();

    [Fact]
    public void Reads_wide_and_long_tables_by_numbers_names_ends_and_a_table_of_names()
    {
        var (history, result) = Import(
            new() { Names = Check.Text("element,name,id\nbranch,Tie,3\ndcline,Cable,1\n") },
            new(ColumnKind.Flow, Check.Text("Results\n,1,3-2-1,tie,Cable,Ghost\n2025-07-01 00:00,5,-2,7,4,0\n")),
            new(ColumnKind.Generation, Check.Text("Date,Hour,Minute,Generator,Dispatch,Cost\n2025-07-01,0,0,North,33,9\n"), "dispatch"),
            new(ColumnKind.Generation, Check.Text("time,unit,mw\n2025-07-01 00:00,2,7\n")),
            new(ColumnKind.Load, Check.Text("time,bus,Demand,LMP\n2025-07-01 00:00,mill,28,1\n2025-07-01 00:00,3,12,1\n")),
            new(ColumnKind.Status, Check.Text("time,from,to,state\n2025-07-01 00:00,2,1,closed\n"))
        );
        Assert.Equal(
            "time,load:2,load:3,gen:1,gen:2,dcflow:1,status:1,flow:1,flow:2,flow:3\n2025-07-01T00:00:00Z,28,12,33,7,4,1,5,2,7\n",
            history
        );
        Assert.Equal("Ghost", Assert.Single(result.Unmatched).Name);
    }

    [Theory]
    [InlineData("time,area,mw\n2025-07-01 00:00,Area 1,80\n")]
    [InlineData("time,1\n2025-07-01 00:00,80\n")]
    [InlineData("time,Total\n2025-07-01 00:00,80\n")]
    public void Spreads_an_areas_load_in_the_grids_own_shares(string loads) =>
        Assert.Contains(
            "T00:00:00Z,60,20,5\n",
            Import(new(), new(ColumnKind.Flow, Check.Text(Flows)), new(ColumnKind.Load, Check.Text(loads))).History
        );

    [Theory]
    [InlineData("year,month,day,period", "2025,7,1,{0}", 1, 24, "01T00:00")]
    [InlineData("year,month,day,period", "2025,7,1,{0}", 1, 48, "01T00:00")]
    [InlineData("date,hour", "2025-07-01,{0}", 0, 24, "01T00:00")]
    [InlineData("date,hour", "2025-07-01,{0}", 1, 24, "01T00:00")]
    [InlineData("date,hour", "2025-07-01 00:00:00,{0}", 0, 24, "01T00:00")]
    [InlineData("date,HE", "13/07/2025,{0}", 3, 2, "13T02:00")]
    [InlineData("date,time", "2025-07-01,{0}:30", 5, 2, "01T05:30")]
    [InlineData("Interval End", "2025-07-01 00:{0}0", 1, 3, "01T00:00")]
    [InlineData("IntervalEnd", "2025-07-01 00:{0}0", 1, 3, "01T00:00")]
    [InlineData("SETTLEMENTDATE", "2025/07/01 00:{0}0:00", 1, 3, "01T00:00")]
    [InlineData("HE", "2025-07-01 0{0}:00", 3, 1, "01T02:00")]
    [InlineData("DeliveryDate,HourEnding", "07/13/2025,0{0}:00", 1, 2, "13T00:00")]
    [InlineData("date,Hour Ending", "2025-07-01,0{0}:00", 3, 1, "01T02:00")]
    [InlineData("date,Interval End", "2025-07-01,00:{0}0", 1, 3, "01T00:00")]
    [InlineData("IntervalEnd,IntervalStart", "2025-07-01 0{0}:59,2025-07-01 0{0}:00", 1, 2, "01T01:00")]
    [InlineData("Time (UTC-05:00)", "2025-07-01 0{0}:00", 0, 2, "01T05:00")]
    [InlineData("Time (UTC+01:00)", "2025-07-01 0{0}:00", 3, 2, "01T02:00")]
    [InlineData("date,Time (UTC+01:00)", "2025-07-01,0{0}:00", 3, 2, "01T02:00")]
    [InlineData("year,month,day,Time (UTC-05:00)", "2025,7,1,0{0}:00", 0, 2, "01T05:00")]
    [InlineData("LocalTime,DatetimeUTC", "2025-07-01 0{0}:00,2025-07-01 1{0}:00", 1, 2, "01T11:00")]
    [InlineData("local time,time_utc", "2025-07-01 0{0}:00,2025-07-01 1{0}:00", 1, 2, "01T11:00")]
    [InlineData("time", "2025-07-01T0{0}:00+02:00", 3, 2, "01T01:00")]
    public void Finds_when_each_period_starts(string header, string pattern, int first, int count, string start)
    {
        var rows = Enumerable.Range(first, count).Select(number => $"{string.Format(CultureInfo.InvariantCulture, pattern, number)},5\n");
        var (history, result) = Import(new(), new ImportInput(ColumnKind.Flow, Check.Text($"{header},1\n{string.Concat(rows)}")));
        Assert.StartsWith($"time,flow:1\n2025-07-{start}:00Z,5\n", history);
        Assert.Equal((count, 0), (result.Periods, result.Missing.Count));
    }

    [Fact]
    public void An_offset_in_a_heading_outranks_the_one_that_is_assumed()
    {
        var flows = new ImportInput(ColumnKind.Flow, Check.Text("date,Time (UTC),1\n2025-07-01,03:00,5\n"));
        Assert.EndsWith("2025-07-01T03:00:00Z,5\n", Import(new() { UtcOffset = TimeSpan.FromHours(-5) }, flows).History);
    }

    [Fact]
    public void Lists_missing_periods_and_fills_nothing_in()
    {
        static string At(int hour, string cells) => $"2025-07-01 0{hour}:00,{cells}\n";
        var (history, result) = Import(
            new(),
            new(ColumnKind.Flow, Check.Text($"time,1\n{At(0, "5")}{At(1, "5")}{At(2, "5")}{At(5, "5")}")),
            new(ColumnKind.Load, Check.Text($"time,2,3\n{At(0, "1,2")}{At(2, "1,2")}{At(5, "1,2")}")),
            new(ColumnKind.Price, Check.Text($"time,1\n{At(0, "9")}{At(1, "9")}{At(2, "NaN")}"))
        );
        Assert.Equal(["00:00:00Z,1,2,5,9", "02:00:00Z,1,2,5,", "05:00:00Z,1,2,5,"], history.Split('\n')[1..^1].Select(row => row[11..]));
        Assert.Equal(
            [("flow", 3, 2, true), ("load", 1, 1, true), ("price", 2, 2, false)],
            result.Missing.Select(spell => (spell.What, spell.First.Hour, spell.Periods, spell.IsDropped))
        );
        Assert.Contains(result.Absent, note => note.StartsWith("there is no 'gen' for generators 1 and 2.", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("load", "the loads match the generation far better if they are stamped 1 h earlier")]
    [InlineData("flow", "the flows match the generation and loads far better if they are stamped 1 h earlier")]
    [InlineData("none", null)]
    public void Notices_a_table_that_is_an_hour_late_and_moves_nothing(string late, string? message)
    {
        var grid = Utility;
        List<Period> periods = [.. Simulation.Run(grid, new(LoadProfile.Synthetic(SimulationTests.July, 48)), Check.Stop)];
        ImportInput Table(ColumnKind kind, Func<Period, ImmutableArray<double>> values)
        {
            var header = string.Join(',', Enumerable.Range(1, kind.Count(grid)));
            var rows = periods.Select(period =>
                Invariant($"{period.Time.AddHours(kind.Name == late ? 1 : 0):s},{string.Join(',', values(period))}\n")
            );
            return new(kind, Check.Text($"time,{header}\n{string.Concat(rows)}"));
        }

        ImportInput[] tables =
        [
            Table(ColumnKind.Flow, period => period.FlowMw),
            Table(ColumnKind.Load, period => period.LoadMw),
            Table(ColumnKind.Generation, period => period.GenerationMw),
        ];
        Assert.Equal(message, HistoryImport.Run(grid, tables, new(), TextWriter.Null, Check.Stop).Clocks.SingleOrDefault()?.Split('.')[0]);
    }

    [Fact]
    public void A_table_sorted_by_element_gives_the_same_history_when_little_may_be_held()
    {
        var rows =
            from branch in Enumerable.Range(1, 3)
            from hour in Enumerable.Range(0, 2000)
            select $"{SimulationTests.July.AddHours(hour):s},{branch},{hour + branch}\n";
        string Imported(int held) =>
            Import(
                new() { MostValuesHeld = held, SpoolFolder = scratch.Folder },
                new ImportInput(ColumnKind.Flow, Check.Text($"time,line,flow\n{string.Concat(rows)}"))
            ).History;
        Assert.Equal(Imported(1_000_000), Imported(900));
        Assert.EndsWith(",2000,2001,2002\n", Imported(900));
        Assert.Empty(Directory.GetFiles(scratch.Folder));
    }

    [Theory]
    [InlineData("time,2\n2025-07-01T00:00Z,1\n", "the clocks do not match")]
    [InlineData("time,2,3\n2024-07-01 00:00,1,1\n", "no period of the flows has all its 'load' values")]
    [InlineData("time,2\n2025-07-01 00:00,1\n2025-07-01 00:00,2\n", "line 3: '2' has another value already at 2025-07-01T00:00:00Z")]
    [InlineData("time,2,Mill,3\n2025-07-01 00:00,1,1,1\n", "'2' and 'Mill' both give 'load:2'")]
    [InlineData("time,bus,a,b\n2025-07-01 00:00,2,1,1\n", "its values could be in 'a' or 'b'. Say which")]
    [InlineData("time,2\n01/07/2025 00:00,1\n", "Say which with --date-order")]
    [InlineData("date,hour,2\n2025-07-01,1,1\n2025-07-01,2,1\n", "the column 'hour' runs from 1 to 2")]
    [InlineData("time,2,3\n2025-07-01 00:00,lots,1\n", "line 2: column '2' holds 'lots'")]
    public void Refuses_to_guess(string loads, string message) =>
        Check.Refused(message, () => Import(new(), new(ColumnKind.Flow, Check.Text(Flows)), new(ColumnKind.Load, Check.Text(loads))));

    [Fact]
    public void The_command_keeps_to_its_contract_and_will_not_overwrite_a_table()
    {
        var flows = scratch.Write("flows.csv", "time,line,Flow,Limit\n2025-07-01 00:00,1,5,9\n2025-07-01 00:00,X,5,9\n");
        var json = Run.Succeeds(
            "import",
            "six_bus",
            "--flows",
            $"{flows}#Flow",
            "--ratings",
            $"{flows}#Limit",
            "--utc-offset",
            "-5",
            "--out",
            scratch["history.csv"]
        );
        Assert.Equal((1, "X"), (json.Number("periods"), json.Texts("unmatched")[0]));
        Assert.Equal("time,rating:1,flow:1\n2025-07-01T05:00:00Z,9,5\n", File.ReadAllText(scratch["history.csv"]));
        Assert.Contains("this is also the output", Run.Of("import", "six_bus", "--flows", $"{flows}#Flow", "--out", flows).Errors);
    }

    public void Dispose() => scratch.Dispose();

    private static Grid Named(Grid grid) =>
        grid.With(
                grid.Buses.SetItem(1, grid.Buses[1] with { Name = "MILL" }),
                null,
                grid.Generators.SetItem(0, grid.Generators[0] with { Name = "North" })
            )
            .WithDcLines([new DcLine(1, 3)]);

    private static (string History, ImportResult Result) Import(ImportOptions options, params ImportInput[] tables)
    {
        using var text = new StringWriter { NewLine = "\n" };
        var result = HistoryImport.Run(Triangle, tables, options, text, Check.Stop);
        return (text.ToString(), result);
    }
}
