using System.CommandLine;
using System.Text.Json;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Studies;
using Gridwarden.Input;

namespace Gridwarden.Cli.Commands;

internal sealed class MergeCommand : JobCommand
{
    private readonly Argument<string[]> partNames = new("PART")
    {
        Description = "The parts that --shard wrote, in any order, or a folder of them.",
        Arity = ArgumentArity.OneOrMore,
    };
    private readonly Option<string> output = Flags.File("--out", "Where to write what the command's own --out would have.");
    private readonly ReportFlags page = new();

    public MergeCommand()
        : base("merge", "Join the shards of simulate, evaluate or playbook.", "merge 1.part 2.part --out year.csv") =>
        Takes([partNames, output, .. page.Options]);

    public override bool StopsAtOnce => true;

    protected override CommandResult Execute(Invocation run)
    {
        var (paths, path) = (PartSet.Expand(run.Require(partNames)), run.OutputPath(output));
        var overwrites = path is not null && paths.Any(part => Path.GetFullPath(part) == Path.GetFullPath(path));
        InputException.Require(!overwrites, $"{path} is one of the parts. Choose another name for {output.Name}.");

        var parts = PartSet.Complete(paths, run.Cancellation);
        var study = parts[0].Study;
        var command = App.Commands().Subcommands.OfType<StudyCommand>().FirstOrDefault(known => known.Name == study.Command)
            ?? throw new InputException($"this Gridwarden cannot merge the parts of {Words.Quote(study.Command)}. Upgrade it.");
        InputException.Require(path is not null || !command.OutputFlag.Required, $"the parts of {command.Name} need {output.Name}.");
        InputException.Require(command.Page is not null || !page.Options.Any(run.IsGiven), $"{command.Name} has no page.");
        WarnOfMixedProcessors(parts, run.Terminal);
        try
        {
            run.Provenance.AddRange(study.Describe(parts.Length));
            return command.Merge(run, parts.SelectMany(part => part.Lines(run.Cancellation)), path, grid => page.Read(run, grid));
        }
        catch (JsonException)
        {
            throw new InputException($"the parts hold something other than the results of {command.Name}. Run the shards again.");
        }
    }

    private static void WarnOfMixedProcessors(PartFile[] parts, Terminal terminal)
    {
        if (parts.DistinctBy(part => part.Arithmetic).ToList() is [var one, var other, ..])
        {
            terminal.Warning(
                $"{one.Path} was made on {one.Arithmetic}, and {other.Path} on {other.Arithmetic}. "
                    + "Each result is sound, but last digits may differ from those of a single run."
            );
        }
    }
}
