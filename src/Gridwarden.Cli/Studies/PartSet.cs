using Gridwarden.Input;

namespace Gridwarden.Cli.Studies;

/// <summary>Decides whether some files are the parts of one study.</summary>
internal static class PartSet
{
    /// <summary>A folder stands for the parts in it.</summary>
    public static string[] Expand(IEnumerable<string> paths) =>
        [.. paths.SelectMany(path => Directory.Exists(path) ? InFolder(path) : [path])];

    /// <summary>Opens files on all cores, and gives the problem with each that is not a whole part.</summary>
    public static (List<PartFile> Parts, List<InputProblem> Problems) Open(string[] paths, CancellationToken cancellation)
    {
        var opened = Batch.Map(paths, Attempt).ToList();
        return ([.. opened.Select(one => one.Part).OfType<PartFile>()], [.. opened.SelectMany(one => one.Problems)]);

        (PartFile? Part, ImmutableArray<InputProblem> Problems) Attempt(string path)
        {
            try
            {
                return (PartFile.Open(path, cancellation), []);
            }
            catch (InputException error)
            {
                return (null, error.Problems);
            }
        }
    }

    /// <summary>Each shard of one study once, in order.</summary>
    /// <exception cref="InputException">Names every part that is missing, repeated, cut short or of another study.</exception>
    public static PartFile[] Complete(string[] paths, CancellationToken cancellation)
    {
        InputException.Require(paths.Length > 0, $"there is no part to merge. A folder's parts end in {PartFile.Extension}.");
        var (parts, problems) = Open(paths, cancellation);
        if (parts.Count == 0)
        {
            throw new InputException([.. problems]);
        }

        // The odd one out is blamed, even where it comes first.
        var usual = parts.GroupBy(Kind).MaxBy(same => same.Count())!.First();
        SortedDictionary<int, PartFile> found = [];
        foreach (var part in parts)
        {
            if (Foreignness(part, usual.Study, usual.Shard.Count) is { } difference)
            {
                problems.Add(new(part.Path, null, $"this is a part of another study than {usual.Path}: {difference}."));
            }
            else if (!found.TryAdd(part.Shard.Number, part))
            {
                problems.Add(new(part.Path, null, $"shard {part.Shard} is given twice: here and in {found[part.Shard.Number].Path}."));
            }
        }

        int[] missing = [.. Enumerable.Range(1, usual.Shard.Count).Where(number => !found.ContainsKey(number))];
        if (missing.Length > 0)
        {
            problems.Add(new(null, null, $"there is no good part for {Words.Named("shard", missing, most: 30)} of {usual.Shard.Count}."));
        }

        InputException.ThrowIfAny(problems);
        return [.. found.Values];
    }

    /// <summary>Why a part is not one of so many shards of a study, or null if it is.</summary>
    public static string? Foreignness(PartFile part, StudyIdentity study, int shards) =>
        part.Study.DifferenceFrom(study) ?? (part.Shard.Count == shards ? null : $"it is one of {part.Shard.Count} shards, not {shards}");

    private static IEnumerable<string> InFolder(string folder) =>
        Directory.GetFiles(folder, "*" + PartFile.Extension).Order(StringComparer.Ordinal);

    private static (string, string, string, string, int) Kind(PartFile part) =>
        (part.Study.Command, part.Study.Program, part.Study.InputsSha256, part.Study.SettingsSha256, part.Shard.Count);
}
