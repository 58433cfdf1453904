using System.CommandLine;
using Gridwarden.Cli.Inputs;
using Gridwarden.Cli.Output;
using Gridwarden.Grids;
using Gridwarden.Input;

namespace Gridwarden.Cli.Studies;

/// <summary>A study whose inputs have been read and checked.</summary>
/// <param name="Whole">Runs all of it, and writes the result to a path if there is one.</param>
/// <param name="Part">Runs one shard. The lines of all shards, in order, are what <see cref="StudyCommand.Merge"/> is given.</param>
internal sealed record Study(
    Func<string?, IProgress<double>?, CommandResult> Whole,
    Func<Shard, IProgress<double>?, IEnumerable<byte[]>> Part
);

/// <summary>A command whose work can be split into shards that are merged later.</summary>
internal abstract class StudyCommand(string name, string description, string example) : JobCommand(name, description, example)
{
    public override bool StopsAtOnce => true;

    public Option<Shard?> ShardFlag { get; } = Flags.Shard();

    public abstract Option<string> OutputFlag { get; }

    /// <summary>Those that say what to do with the result, and have no bearing on it.</summary>
    public Option[] ResultFlags => [OutputFlag, JsonFlag, .. Page?.Options ?? []];

    /// <summary>Null for a command without a page.</summary>
    public virtual ReportFlags? Page => null;

    /// <summary>What the progress bar says.</summary>
    protected abstract string Activity { get; }

    /// <summary>Reads and checks the inputs, without doing the work.</summary>
    public StudyIdentity Identify(Invocation run)
    {
        Read(run);
        return Identity(run);
    }

    /// <summary>Gives what a single run would have.</summary>
    /// <param name="run">The merge.</param>
    /// <param name="lines">Those of every shard, in order.</param>
    /// <param name="path">Where to write the result, if anywhere.</param>
    /// <param name="page">Makes the presenter for the study's grid.</param>
    public abstract CommandResult Merge(Invocation run, IEnumerable<string> lines, string? path, Func<Grid, Presenter> page);

    protected abstract Study Read(Invocation run);

    protected sealed override CommandResult Execute(Invocation run)
    {
        var study = Read(run);
        var path = run.OutputPath(OutputFlag);
        if (run.Get(ShardFlag) is not { } shard)
        {
            return run.Terminal.WithProgress(Activity, progress => study.Whole(path, progress));
        }

        InputException.Require(path is not null, $"{ShardFlag.Name} needs {OutputFlag.Name}, the part to write.");
        if (Page?.Options.FirstOrDefault(run.IsGiven) is { } flag)
        {
            throw new InputException($"a shard has no page. Give {flag.Name} to 'gridwarden merge'.");
        }

        var identity = Identity(run);
        return run.Terminal.WithProgress(Activity, progress =>
        {
            PartFile.Write(path!, shard, identity, study.Part(shard, progress));
            return new CommandResult(
                () => new { Shard = shard.Number, Shards = shard.Count, identity.InputsSha256, identity.SettingsSha256 },
                terminal => terminal.Line($"Wrote shard {shard} to {path}. 'gridwarden merge' joins the parts.")
            );
        });
    }

    private StudyIdentity Identity(Invocation run) => StudyIdentity.Of(run, [ShardFlag, .. ResultFlags]);
}
