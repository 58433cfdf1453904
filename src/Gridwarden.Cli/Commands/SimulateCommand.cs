using System.CommandLine;
using System.Text;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Output;
using Gridwarden.Cli.Studies;
using Gridwarden.Grids;
using Gridwarden.Operations;
using Gridwarden.Operations.Histories;
using Gridwarden.PowerFlow;
using Gridwarden.Views;

namespace Gridwarden.Cli.Commands;

/// <summary>Its parts hold a <see cref="Subject"/>, and then each row of the history after a 1 if it is solved, or a 0.</summary>
internal sealed class SimulateCommand : StudyCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly Option<string> costs = Flags.Costs();
    private readonly Option<FlowModel?> model = Flags.Model();
    private readonly SimulationFlags simulation = new();
    private readonly Option<bool> market = SimulationFlags.MarketOption();
    private readonly SecurityFlags security = new();

    public SimulateCommand()
        : base(
            "simulate",
            "Make a clean history: hourly load, generator outages and OPF results.",
            "simulate alder_valley --hours 744 --out july.csv"
        ) => Takes([gridName, costs, OutputFlag, model, .. simulation.Options, market, .. security.Options, Seed, ShardFlag]);

    public override Option<string> OutputFlag { get; } = Flags.File("--out", "Where to write the history.", required: true);

    protected override string Activity => "Simulating";

    public override CommandResult Merge(Invocation run, IEnumerable<string> lines, string? path, Func<Grid, Presenter> page) =>
        Finish(
            PartFile.Parse<Subject>(lines.First()),
            lines.Skip(1).Select(line => new Row(line.StartsWith('1'), Encoding.UTF8.GetBytes(line, 2, line.Length - 2))),
            path!
        );

    protected override Study Read(Invocation run)
    {
        var grid = run.OpenGrid(gridName, costs);
        var settings = simulation.Read(run, grid, run.Get(model) ?? FlowModel.Dc, run.Get(Seed)) with
        {
            IsMarket = run.Get(market),
            Security = security.Read(run, grid),
        };
        var writer = new HistoryWriter(grid, settings.Model, Simulation.Template(grid, settings));
        var subject = Describe(grid, settings, writer.Header);
        return new((path, progress) => Finish(subject, Rows(Shard.Whole, progress), path!), Part);

        IEnumerable<byte[]> Part(Shard shard, IProgress<double>? progress)
        {
            var lines = Rows(shard, progress).Select(row => (byte[])[.. row.IsSolved ? "1 "u8 : "0 "u8, .. row.Text]);
            return shard.IsFirst ? lines.Prepend(PartFile.Line(subject)) : lines;
        }

        IEnumerable<Row> Rows(Shard shard, IProgress<double>? progress)
        {
            var count = Simulation.HoursOf(shard, settings).GetOffsetAndLength(subject.Hours).Length;
            var rows = Simulation.Run(grid, settings, shard, period => new Row(period.IsSolved, writer.Row(period)), run.Cancellation);
            foreach (var (index, row) in rows.Index())
            {
                progress?.Report((index + 1.0) / count);
                yield return row;
            }
        }
    }

    private static Subject Describe(Grid grid, SimulationSettings settings, string header)
    {
        var hours = settings.Load.Points;
        var kind = settings.IsMarket ? "a market" : $"{settings.Model.Name()} OPF";
        return new(grid.Name, kind, settings.Load.Name, Words.Time(hours[0].Time), Words.Time(hours[^1].Time), hours.Length, header);
    }

    private static CommandResult Finish(Subject subject, IEnumerable<Row> rows, string path)
    {
        List<string> unsolved = [];
        OutputFile.WriteBytes(path, file =>
        {
            file.Write(Encoding.UTF8.GetBytes(subject.Header + "\n"));
            foreach (var row in rows)
            {
                file.Write(row.Text);
                file.Write("\n"u8);
                unsolved.AddRange(row.IsSolved ? [] : [row.Time]);
            }
        });

        return new(() => new { Periods = subject.Hours, Unsolved = unsolved.Count, subject.Start, subject.End }, terminal =>
        {
            terminal.Line($"Wrote {Words.Count(subject.Hours, "hour")} of {subject.Kind} on {subject.Grid} to {path}.");
            terminal.Line($"The load is {subject.Load}, from {subject.Start} to {subject.End}.");
            terminal.Line(
                unsolved.Count == 0
                    ? "Every hour has a solution."
                    : $"No solution, and so no flows, in {Words.Count(unsolved.Count, "hour")}: {Words.List(unsolved, most: 4)}."
            );
        });
    }

    /// <summary>What is simulated, in words, and the history's first line.</summary>
    private sealed record Subject(string Grid, string Kind, string Load, string Start, string End, int Hours, string Header);

    private sealed record Row(bool IsSolved, byte[] Text)
    {
        public string Time => Encoding.UTF8.GetString(Text, 0, Array.IndexOf(Text, (byte)','));
    }
}
