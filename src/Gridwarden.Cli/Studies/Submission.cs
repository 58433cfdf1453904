using Gridwarden.Input;

namespace Gridwarden.Cli.Studies;

/// <summary>Brings a study on Slurm to its end. All its state is in the folder of parts and in Slurm's queue.</summary>
internal sealed class Submission(SlurmJobs jobs, Terminal terminal, CancellationToken cancellation)
{
    // A network file system can show another node's file some seconds late.
    private const int LooksForResult = 3;
    private const int MostFailedLooks = 5;

    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(15);

    private IEnumerable<int> All => Enumerable.Range(1, jobs.Shards);

    /// <summary>Submits the shards that are neither done nor in the queue, and a merge.</summary>
    /// <returns>Those shards.</returns>
    public int[] SubmitMissing()
    {
        // The queue is read first, so that a shard which ends meanwhile is seen in one place or the other.
        var queue = Slurm.Queue(jobs.Name);
        if (queue.Count > 0 && File.Exists(jobs.ScriptPath) && !File.ReadLines(jobs.ScriptPath).Contains(jobs.Signature))
        {
            throw new InputException($"another study is still writing to {jobs.Folder}. Wait, or run 'scancel --name={jobs.Name}'.");
        }

        Directory.CreateDirectory(jobs.Folder);
        int[] missing = [.. All.Except(Done()).Except(queue.Select(job => job.Shard).OfType<int>())];
        File.Delete(jobs.ResultPath);
        OutputFile.Write(jobs.ScriptPath, writer => writer.Write(jobs.Script()));
        if (missing.Length > 0)
        {
            var id = Slurm.Submit([.. jobs.ArrayOptions(missing), jobs.ScriptPath, "shard"]);
            var which = missing.Length == jobs.Shards ? Words.Count(jobs.Shards, "shard") : Words.Named("shard", missing);
            terminal.Remark($"Submitted {which} as job {id}.");
        }

        terminal.Remark($"Submitted the merge as job {Slurm.Submit([.. jobs.MergeOptions(), jobs.ScriptPath, "merge"])}.");
        return missing;
    }

    /// <summary>Shows progress until the study's jobs have ended.</summary>
    /// <returns>What the merge printed.</returns>
    public string[] Await()
    {
        terminal.Remark($"Ctrl-C stops the watching only. To stop the study, run 'scancel --name={jobs.Name}'.");
        var (pause, shown) = (TimeSpan.FromSeconds(0.5), "");
        while (Queue() is [_, ..] queue)
        {
            var state = Progress(queue);
            if (state != shown)
            {
                terminal.Remark(shown = state);
            }

            Pause(pause);
            pause = pause < LongestPause ? 1.1 * pause : pause;
        }

        for (var look = 1; look < LooksForResult && !HasResult(); look++)
        {
            Pause(pause);
        }

        return HasResult() ? File.ReadAllLines(jobs.ResultPath) : throw Failure();
    }

    private static IEnumerable<string> LastLines(string log) =>
        File.Exists(log) ? File.ReadLines(log).TakeLast(5).Select(line => $"{log}: {Words.Cut(line, 300)}") : [];

    private string Progress(List<QueuedJob> queue)
    {
        var tasks = queue.FindAll(job => job.Shard is not null);
        var (done, waiting) = (jobs.Shards - Absent().Length, tasks.Count(task => task.IsWaiting));
        return $"{done:N0} of {Words.Count(jobs.Shards, "shard")} done, {tasks.Count - waiting:N0} running, {waiting:N0} waiting.";
    }

    /// <summary>The shards that have a whole part. A damaged one is run again, but another study's is never overwritten.</summary>
    private IEnumerable<int> Done()
    {
        var (parts, damaged) = PartSet.Open(PartSet.Expand([jobs.Folder]), cancellation);
        var own = All.Select(jobs.PartPath).ToHashSet();
        var strays = damaged.Where(problem => !own.Contains(problem.Source!));
        InputException.ThrowIfAny(strays.Concat(parts.Select(Misplacement).OfType<InputProblem>()));
        foreach (var problem in damaged)
        {
            terminal.Warning(problem.ToString());
            File.Delete(problem.Source!);
        }

        return parts.Select(part => part.Shard.Number);
    }

    private InputProblem? Misplacement(PartFile part)
    {
        if (PartSet.Foreignness(part, jobs.Study, jobs.Shards) is { } difference)
        {
            return new(part.Path, null, $"this is a part of another study: {difference}. Delete it, or choose another --parts.");
        }

        var expected = jobs.PartPath(part.Shard.Number);
        return part.Path == expected ? null : new(part.Path, null, $"this is shard {part.Shard}, which belongs in {expected}.");
    }

    /// <summary>Listing the folder makes a network file system look again.</summary>
    private bool HasResult() => Directory.GetFiles(jobs.Folder).Contains(jobs.ResultPath);

    private int[] Absent()
    {
        var present = Directory.GetFiles(jobs.Folder).ToHashSet();
        return [.. All.Where(shard => !present.Contains(jobs.PartPath(shard)))];
    }

    /// <summary>A busy controller sometimes gives no answer.</summary>
    private List<QueuedJob> Queue()
    {
        for (var look = 1; ; look++)
        {
            try
            {
                return Slurm.Queue(jobs.Name);
            }
            catch (ClusterException) when (look < MostFailedLooks)
            {
                Pause(LongestPause);
            }
        }
    }

    private void Pause(TimeSpan time) => Task.Delay(time, cancellation).GetAwaiter().GetResult();

    private ClusterException Failure()
    {
        var absent = Absent();
        var (what, log) = absent.Length > 0
            ? ($"{Words.Named("shard", absent)} of {jobs.Shards}", jobs.LogPath(absent[0]))
            : ("the merge", jobs.MergeLogPath);
        return new(string.Join('\n', [$"{what} did not finish. The same command submits only what is missing.", .. LastLines(log)]));
    }
}
