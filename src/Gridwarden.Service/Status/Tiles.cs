using Gridwarden.Detection;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Storage;
using Gridwarden.Views;
using static Gridwarden.Input.Words;
using static Gridwarden.Service.Pages.Phrases;

namespace Gridwarden.Service.Status;

internal sealed record Tile(string Tone, string State, string Detail);

/// <summary>The site at a glance. A tile is green only for what has been checked, and lately.</summary>
internal static class Tiles
{
    private const string Good = "good",
        Doubtful = "doubtful",
        Bad = "bad";

    public static IEnumerable<(string Subject, Tile Tile)> Of(Situation site) =>
        [
            ("Network database", Database(site)),
            ("PMUs", Pmus(site)),
            ("Feed", Feed(site)),
            ("Alerts", Alerts(site)),
            ("Storage", Disk(site)),
        ];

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
            { Score: null } => new(Doubtful, "Unknown", "The OPF found no solution."),
            { Checks.Length: < 3 } period => new(Doubtful, "Partly checked", $"No objection from {List(period.Checks)}."),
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
            return new(Bad, state, $"In doubt: {Named("bus", site.Unobserved, most: 5)}.");
        }

        if (site.LiveIncidents.Any(incident => incident.NeedsDecision))
        {
            return new(Bad, state, isAttacked ? "A response waits for approval." : "A change to a response waits for approval.");
        }

        if (site.LiveAlarms.Any(alarm => alarm.Kind == AlarmKind.UnknownPmu))
        {
            return new(Bad, state, "A PMU that is not in the table has been reported.");
        }

        var isStatusKnown = site.StatusAsOf is not null && !site.IsSilent && !site.IsStale;
        return !isStatusKnown ? new(Doubtful, state, "Every bus is observed, unless a branch has opened: no status is current.")
            : site.Outages.IsEmpty ? new(site.Disconnected.Count > 0 ? Doubtful : Good, state, "Every bus is observed.")
            : new(
                site.Disconnected.Count > 0 ? Doubtful : Good,
                state,
                $"Every bus is observed, with {Count(site.Outages.Length, "branch")} open."
            );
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
