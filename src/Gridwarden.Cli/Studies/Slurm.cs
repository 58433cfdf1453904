using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using Gridwarden.Input;

namespace Gridwarden.Cli.Studies;

/// <summary>The cluster did not answer, or did not finish a study. The same call may be tried again.</summary>
internal sealed class ClusterException(string message) : Exception(message);

/// <summary>A job that has not ended.</summary>
/// <param name="Shard">Its index in its array, or null for a merge.</param>
/// <param name="IsWaiting">Whether it has yet to start.</param>
internal sealed record QueuedJob(int? Shard, bool IsWaiting);

/// <summary>Slurm's own commands, found on the PATH and started without a shell.</summary>
internal static class Slurm
{
    /// <summary>Submits a job, and returns its id.</summary>
    public static string Submit(IEnumerable<string> arguments)
    {
        var (isDone, output, errors) = Run("sbatch", ["--parsable", .. arguments]);
        return isDone ? output.Trim().Split(';')[0] : throw new InputException($"sbatch refused the job.\n{errors.Trim()}");
    }

    /// <summary>The user's jobs of some name, with each task of an array on its own.</summary>
    public static List<QueuedJob> Queue(string name)
    {
        var (isDone, output, errors) = Run("squeue", ["--me", "--all", "--array", "--noheader", $"--name={name}", "--format=%K %T"]);
        return isDone
            ? [.. output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => Job(line.Trim().Split(' ')))]
            : throw new ClusterException($"squeue failed. Jobs already submitted go on.\n{errors.Trim()}");

        static QueuedJob Job(string[] cells) =>
            new(int.TryParse(cells[0], CultureInfo.InvariantCulture, out var shard) ? shard : null, cells[^1] == "PENDING");
    }

    /// <summary>Rising numbers as --array takes them: "1-3,7".</summary>
    public static string Ranges(IEnumerable<int> numbers)
    {
        var runs = numbers.Index().GroupBy(entry => entry.Item - entry.Index, entry => entry.Item);
        return string.Join(',', runs.Select(run => run.Count() == 1 ? $"{run.First()}" : $"{run.First()}-{run.Last()}"));
    }

    private static (bool IsDone, string Output, string Errors) Run(string program, string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };

        // A user's own filters would hide jobs, which would then be submitted twice.
        foreach (var filter in start.Environment.Keys.Where(name => name.StartsWith("SQUEUE_", StringComparison.Ordinal)).ToList())
        {
            start.Environment.Remove(filter);
        }

        try
        {
            using var process = Process.Start(start)!;
            var errors = process.StandardError.ReadToEndAsync();
            var output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return (process.ExitCode == 0, output, errors.Result);
        }
        catch (Win32Exception)
        {
            throw new InputException($"there is no {program} here. Run this where Slurm's commands are, or take the script from --print.");
        }
    }
}
