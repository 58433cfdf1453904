using Gridwarden.Detection;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Streams;
using Gridwarden.Views;
using static Gridwarden.Common.Words;
using static Gridwarden.Service.Common.UtcTime;

namespace Gridwarden.Service.Status;

internal sealed record Tile(string Tone, string State, string Detail);

/// <summary>The site at a glance. A tile is green only for what has been checked, and lately.</summary>
internal static class Tiles
{
    public const int MostNamed = 5;

    private const string Good = "good",
        Doubtful = "doubtful",
        Bad = "bad";

    public static IEnumerable<(string Subject, Tile Tile)> Of(Situation site) =>
        [
            ("Network database", Database(site)),
            ("PMUs", Pmus(site)),
            .. site.Streams is { } streams ? new[] { ("PMU data", Streams(site, streams)) } : [],
            ("Feed", Feed(site)),
            ("Alerts", Alerts(site)),
            ("Storage", Disk(site)),
        ];

    /// <summary>The PMUs that operators have disconnected are expected to be absent.</summary>
    public static Tile Streams(Situation site, StreamStatus streams)
    {
        var down = streams.Sources.Count(source => source.State != "receiving");
        var unusable = streams.Absent.Except(site.Disconnected).Count() + streams.Flagged.Length + streams.Unchecked.Length;
        return streams switch
        {
            { Stamp: null } => new(Bad, "Not checked", "No frames are coming."),
            { Lying.IsEmpty: false } => new(Bad, "False data", $"It comes from {Named("PMU", streams.Lying, MostNamed)}."),
            { Candidates: [var only] } => new(Bad, "Suspect data", $"PMU {only} may be sending false data."),
            { Candidates.IsEmpty: false } => new(Bad, "False data", $"It comes from PMU {List(streams.Candidates, MostNamed, "or")}."),
            _ when !streams.Sources.Any(source => source.TellsOfThePresent) => new(Bad, "Not checked", "No source can be relied on."),
            _ when down > 0 => new(Bad, "Partly checked", $"{down:N0} of {Count(streams.Sources.Length, "source")} cannot be relied on."),
            { Checked.IsEmpty: true, WatchedForSteps.IsEmpty: true } => new(Bad, "Not checked", "No PMU in the frames can be checked."),
            _ when unusable > 0 => new(Doubtful, "Partly checked", PartlyChecked(unusable, streams)),
            _ when site.LiveAlarms.Any(alarm => alarm.Kind == AlarmKind.SuspectPmus) => new(
                Doubtful,
                "Agreeing now",
                "Earlier data was false."
            ),
            { UncheckedChannels: null } => new(Doubtful, "Partly checked", "It is not yet known which channels are checked."),
            { UncheckedChannels: { Count: > 0 } hidden } => new(
                Good,
                "Agreeing",
                $"{Count(streams.Checked.Length, "PMU")} checked, except for {Count(hidden.Count, "channel")}."
            ),
            _ => new(Good, "Agreeing", $"{Count(streams.Checked.Length, "PMU")} checked."),
        };
    }

    private static string PartlyChecked(int unusable, StreamStatus streams)
    {
        var watched = streams.WatchedForSteps.Length;
        string[] sentences =
        [
            unusable > watched ? $"{Count(unusable - watched, "PMU")} cannot be checked." : "",
            watched > 0 ? $"{Count(watched, "PMU")} can be checked only for steps." : "",
            streams.Checked.IsEmpty ? "" : $"The other {streams.Checked.Length:N0} agree.",
        ];
        return string.Join(' ', sentences.Where(sentence => sentence != ""));
    }

    private static Tile Database(Situation site) =>
        site.LatestPeriod switch
        {
            null => new(Doubtful, "Unknown", "No results have come."),
            { Verdict: Verdict.Tampered, Suspects: [var first, ..] } => new(
                Bad,
                "Tampered",
                $"Suspect: branch {first.Branch} ({first.From}-{first.To})."
            ),
            { Verdict: Verdict.Tampered } period => new(Bad, "Tampered", Wording.Sentence(period.Reason!)),
            _ when site.IsSilent || site.IsStale => new(Doubtful, "Unknown", "No results are for the present."),
            _ when site.Faults.ContainsKey("store") && site.Disk.Level != DiskLevel.NotStoring => new(
                Doubtful,
                "Unknown",
                "New results cannot be taken."
            ),
            { Verdict: Verdict.Unusual } period => new(Doubtful, "Unusual", Wording.Sentence(period.Reason!)),
            { IsSolved: false } => new(Doubtful, "Unknown", "The OPF found no solution."),
            { NotChecked: not "" } period => new(Doubtful, "Partly checked", $"{period.NotChecked} Passed: {List(period.Checks)}."),
            { Checks.Length: < 3 } period => new(Doubtful, "Partly checked", $"Passed: {List(period.Checks)}."),
            _ when site.LiveAlarms.Any(alarm => alarm.Kind == AlarmKind.Tampering) => new(
                Doubtful,
                "Clean for now",
                "Other periods were tampered with."
            ),
            var period => new(Good, "No tampering", $"Checked: {List(period.Checks)}."),
        };

    private static Tile Pmus(Situation site)
    {
        var isAttacked = site.LiveIncidents.Any(incident => incident.State == IncidentState.Open);
        var state = isAttacked ? "Under attack" : $"{site.Pmus - site.Disconnected.Count:N0} of {site.Pmus:N0} connected";
        if (!site.Unobserved.IsEmpty)
        {
            return new(Bad, state, $"In doubt: {Named("bus", site.Unobserved, MostNamed)}.");
        }

        if (site.LiveIncidents.Any(incident => incident.NeedsDecision))
        {
            return new(Bad, state, isAttacked ? "A response waits for approval." : "A change to a response waits for approval.");
        }

        if (site.LiveAlarms.Any(alarm => alarm.Kind == AlarmKind.UnknownPmu))
        {
            return new(Bad, state, "A PMU that is not in the table has been reported.");
        }

        if (site.StatusAsOf is null || site.IsSilent || site.IsStale)
        {
            return new(Doubtful, state, "Every bus is observed, unless a branch has opened: no status is current.");
        }

        var outages = site.Outages.IsEmpty ? "" : $", with {Count(site.Outages.Length, "branch")} open";
        return new(site.Disconnected.Count + site.Unavailable.Length > 0 ? Doubtful : Good, state, $"Every bus is observed{outages}.");
    }

    private static Tile Feed(Situation site) =>
        site switch
        {
            { LastArrival: null } => new(site.IsSilent ? Bad : Doubtful, "Waiting", "No results have come."),
            { IsSilent: true, LastArrival: { } arrival } => new(Bad, "Silent", $"New results came {Ago(site.Now - arrival)}."),
            { IsStale: true, NewestPeriod: { } newest } when newest > site.Now => new(
                Bad,
                "Ahead",
                $"Its periods start at {When(newest)}."
            ),
            { IsStale: true, NewestPeriod: { } newest } => new(Bad, "Behind", $"Its newest period began {Ago(site.Now - newest)}."),
            { LastArrival: { } arrival } => new(Good, "Live", $"New results came {Ago(site.Now - arrival)}."),
        };

    private static Tile Alerts(Situation site)
    {
        if (site.Destinations.FirstOrDefault(destination => destination.Fault is not null) is { } stuck)
        {
            var state = stuck.Waiting > 0 ? $"{stuck.Waiting:N0} waiting" : $"{stuck.SetAside:N0} set aside";
            return new(Bad, state, $"{stuck.Name}: {stuck.Fault}");
        }

        return site.Destinations.Count == 0
            ? new("", "Console only", "No syslog or webhook is set.")
            : new(Good, "Going out", $"To {Count(site.Destinations.Count, "destination")}.");
    }

    private static Tile Disk(Situation site)
    {
        var bytes = site.Disk.FreeBytes;
        var free = bytes < 1e9 ? $"{bytes / 1e6:N0} MB is free." : $"{bytes / 1e9:N1} GB is free.";
        return site.Disk.Level switch
        {
            DiskLevel.NotStoring => new(Bad, "Not storing", "The disk is full. A restart would lose all that is new."),
            _ when site.Faults.TryGetValue("store", out var fault) => new(Bad, "Failing", fault),
            DiskLevel.Full => new(Bad, "Disk full", "The database lives on its reserve."),
            DiskLevel.Low => new(Doubtful, "Disk nearly full", free),
            _ => new(Good, "Storing", free),
        };
    }
}
