using System.Text.Json.Serialization;
using Gridwarden.Input;
using Gridwarden.Observability;

namespace Gridwarden.Response;

/// <summary>What an entry of a playbook supposes.</summary>
public enum AttackKind
{
    /// <summary>One PMU is compromised.</summary>
    Pmu,

    /// <summary>Every PMU on one router is.</summary>
    Router,

    /// <summary>Two PMUs are.</summary>
    Pair,
}

/// <summary>The response to one supposed attack. The fields are those of <see cref="AttackResponse"/>.</summary>
/// <param name="Kind">What is supposed.</param>
/// <param name="Compromised">The PMUs compromised.</param>
/// <param name="Disconnect">Those to disconnect.</param>
/// <param name="MaxThreat">The largest threat that is left.</param>
/// <param name="TotalThreat">The sum of the threats that are left.</param>
/// <param name="UnobservedCount">How many buses are unobserved.</param>
/// <param name="IsOptimal">Whether it is proved that no response is better.</param>
public sealed record PlaybookEntry(
    AttackKind Kind,
    ImmutableArray<string> Compromised,
    ImmutableArray<string> Disconnect,
    double MaxThreat,
    double TotalThreat,
    int UnobservedCount,
    [property: JsonPropertyName("optimal")] bool IsOptimal
);

/// <summary>Responses worked out ahead of time.</summary>
public sealed class Playbook
{
    private const long MostPairs = 2_000_000;

    internal Playbook(ImmutableArray<PlaybookEntry> entries) => Entries = entries;

    /// <summary>Each PMU in the order of their table, then each router with several, then any pairs.</summary>
    public ImmutableArray<PlaybookEntry> Entries { get; }

    /// <summary>The single PMUs, worst first: by the buses that their compromise blinds, then by the threat that it leaves.</summary>
    public IEnumerable<PlaybookEntry> Ranking =>
        Entries
            .Where(entry => entry.Kind == AttackKind.Pmu)
            .OrderByDescending(entry => entry.UnobservedCount)
            .ThenByDescending(entry => (float)entry.MaxThreat)
            .ThenByDescending(entry => entry.TotalThreat);

    /// <summary>Answers every supposed attack, on all cores.</summary>
    /// <param name="responder">The grid, the network and the settings.</param>
    /// <param name="withPairs">Whether to include every pair of PMUs.</param>
    /// <param name="timeLimit">For each entry.</param>
    /// <param name="progress">Told the share that is done.</param>
    /// <param name="cancellation">Abandons the playbook.</param>
    /// <exception cref="InputException">There are more than two million pairs.</exception>
    public static Playbook Build(
        Responder responder,
        bool withPairs = false,
        TimeSpan? timeLimit = null,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    ) => Build(responder, withPairs, timeLimit, Shard.Whole, progress, cancellation);

    /// <summary>One shard's stretch of the entries.</summary>
    internal static Playbook Build(
        Responder responder,
        bool withPairs,
        TimeSpan? timeLimit,
        Shard shard,
        IProgress<double>? progress,
        CancellationToken cancellation
    )
    {
        var attacks = SupposedAttacks(responder.Network.Pmus, withPairs);
        var (start, end) = shard.Stretch(attacks.Count);
        attacks = attacks[(int)start..(int)end];
        var done = 0;
        var entries = Batch.Map(attacks, attack =>
        {
            var response = responder.Respond(new Incident(attack.Ids), timeLimit, cancellation);
            cancellation.ThrowIfCancellationRequested();
            progress?.Report((double)Interlocked.Increment(ref done) / attacks.Count);
            return EntryOf(attack.Kind, response);
        });
        return new Playbook([.. entries]);
    }

    /// <summary>Writes the entries as CSV, with the ids in a cell separated by spaces.</summary>
    public void WriteTable(TextWriter writer)
    {
        writer.WriteLine("kind,compromised,disconnect,max_threat,total_threat,unobserved,optimal");
        foreach (var entry in Entries)
        {
            var (compromised, disconnect) = (Csv.Cell(string.Join(' ', entry.Compromised)), Csv.Cell(string.Join(' ', entry.Disconnect)));
            var outcome = Invariant($"{entry.MaxThreat:G9},{entry.TotalThreat:G9},{entry.UnobservedCount},{(entry.IsOptimal ? 1 : 0)}");
            writer.WriteLine($"{entry.Kind.ToString().ToLowerInvariant()},{compromised},{disconnect},{outcome}");
        }
    }

    private static List<(AttackKind Kind, string[] Ids)> SupposedAttacks(ImmutableArray<Pmu> pmus, bool withPairs)
    {
        var pairs = withPairs ? pmus.Length * (pmus.Length - 1L) / 2 : 0;
        InputException.Require(pairs <= MostPairs, $"{pmus.Length:N0} PMUs make {pairs:N0} pairs. The most is {MostPairs:N0}.");

        List<(AttackKind Kind, string[] Ids)> attacks = [.. pmus.Select(pmu => (AttackKind.Pmu, new[] { pmu.Id }))];
        var byRouter = pmus.Where(pmu => pmu.Router is not null).GroupBy(pmu => pmu.Router, pmu => pmu.Id);
        attacks.AddRange(byRouter.Where(ids => ids.Count() > 1).Select(ids => (AttackKind.Router, ids.ToArray())));
        for (var first = 0; withPairs && first < pmus.Length; first++)
        {
            for (var second = first + 1; second < pmus.Length; second++)
            {
                attacks.Add((AttackKind.Pair, [pmus[first].Id, pmus[second].Id]));
            }
        }

        return attacks;
    }

    private static PlaybookEntry EntryOf(AttackKind kind, AttackResponse best) =>
        new(kind, best.Compromised, best.Disconnect, best.MaxThreat, best.TotalThreat, best.UnobservedCount, best.IsOptimal);
}
