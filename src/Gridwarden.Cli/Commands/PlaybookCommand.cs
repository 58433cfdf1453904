using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Output;
using Gridwarden.Cli.Studies;
using Gridwarden.Grids;
using Gridwarden.Observability;
using Gridwarden.Response;
using Gridwarden.Views.Reports;

namespace Gridwarden.Cli.Commands;

/// <summary>Its parts hold a <see cref="Subject"/>, and then each entry.</summary>
internal sealed class PlaybookCommand : StudyCommand
{
    private readonly Argument<string> gridName = Flags.Grid();
    private readonly ResponderFlags site = new();
    private readonly Option<bool> pairs = new("--pairs") { Description = "Also answer every pair of PMUs." };
    private readonly Option<TimeSpan?> timeLimit = Flags.Seconds("--time-limit", "How long each entry may take.");

    public PlaybookCommand()
        : base(
            "playbook",
            "Work out the response to each PMU and each router ahead of time.",
            "playbook alder_valley --pmus alder_valley-pmus.csv --links alder_valley-links.csv"
        ) => Takes([gridName, .. site.Options, pairs, timeLimit, OutputFlag, ShardFlag, .. Page.Options]);

    public override Option<string> OutputFlag { get; } = Flags.File("--out", "Write every entry as CSV.");

    public override ReportFlags Page { get; } = new();

    protected override string Activity => "Answering";

    public override CommandResult Merge(Invocation run, IEnumerable<string> lines, string? path, Func<Grid, Presenter> page)
    {
        var subject = PartFile.Parse<Subject>(lines.First());
        var grid = subject.Grid.ToGrid(subject.Grid.Name);
        return Finish(page(grid), grid, subject.Pmus, new Playbook([.. lines.Skip(1).Select(PartFile.Parse<PlaybookEntry>)]), path);
    }

    protected override Study Read(Invocation run)
    {
        var grid = run.OpenGrid(run.Require(gridName));
        var presenter = Page.Read(run, grid);
        var responder = site.Read(run, grid);
        var pmus = responder.Network.Pmus;
        return new((path, progress) => Finish(presenter, grid, pmus, Build(Shard.Whole, progress), path), Part);

        Playbook Build(Shard shard, IProgress<double>? progress) =>
            Playbook.Build(responder, run.Get(pairs), run.Get(timeLimit), shard, progress, run.Cancellation);

        IEnumerable<byte[]> Part(Shard shard, IProgress<double>? progress)
        {
            var lines = Build(shard, progress).Entries.Select(PartFile.Line);
            return shard.IsFirst ? lines.Prepend(PartFile.Line(new Subject(StoredGrid.Of(grid), pmus))) : lines;
        }
    }

    private static CommandResult Finish(Presenter presenter, Grid grid, ImmutableArray<Pmu> pmus, Playbook playbook, string? path)
    {
        if (path is not null)
        {
            OutputFile.Write(path, playbook.WriteTable);
        }

        return presenter.Show(new PlaybookReport(grid, pmus, playbook), () =>
            new { playbook.Entries, Ranking = playbook.Ranking.Select(entry => entry.Compromised[0]) }
        );
    }

    private sealed record Subject(StoredGrid Grid, ImmutableArray<Pmu> Pmus);
}
