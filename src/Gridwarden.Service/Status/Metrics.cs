using System.Collections.Concurrent;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Periods;
using Gridwarden.Views;

namespace Gridwarden.Service.Status;

/// <summary>The site's state in Prometheus's text format. No label holds a user's text.</summary>
internal sealed class Metrics(Feed feed)
{
    public const string ContentType = "text/plain; version=0.0.4; charset=utf-8";

    private readonly ConcurrentDictionary<int, long> responses = [];

    public void CountResponse(int status) => responses.AddOrUpdate(status, 1, (_, count) => count + 1);

    public string Text(Situation site) => string.Concat(Counters().Concat(Decisions(site)).Concat(Readings(site)));

    private static IEnumerable<string> Decisions(Situation site)
    {
        var byKind = Enum.GetValues<AlarmKind>()
            .Select(kind => Labelled("kind", Json.NameOf(kind), site.LiveAlarms.Count(alarm => alarm.Kind == kind)));
        var unseen = site.LiveAlarms.Count(alarm => alarm.State == AlarmState.Open);
        return
        [
            Metric("alarms", "Alarms that are not closed.", byKind),
            Gauge("alarms_unacknowledged", "Alarms that nobody has acknowledged.", unseen),
            Gauge("incidents_open", "Incidents that wait for a decision.", site.LiveIncidents.Count(incident => incident.NeedsDecision)),
            Gauge("pmus_disconnected", "PMUs that approved responses have taken out.", site.Disconnected.Count),
            Gauge("buses_unobserved", "Buses in doubt without them.", site.Unobserved.Length),
        ];
    }

    private static IEnumerable<string> Readings(Situation site) =>
        [
            Gauge("last_arrival_timestamp_seconds", "When new results last came.", site.LastArrival?.ToUnixTimeSeconds()),
            Gauge("score", "The forecast's error in the latest period.", site.LatestPeriod?.Score),
            Gauge("threshold", "The score above which that period is unusual.", site.LatestPeriod?.Threshold),
            Gauge("alerts_waiting", "Alerts that are still owed, over all destinations.", site.Destinations.Sum(to => to.Waiting)),
            Gauge("alerts_set_aside", "Alerts that a destination has refused.", site.Destinations.Sum(to => to.SetAside)),
            Gauge("branches_open", "Branches that are open, though the baseline has them in service.", site.Outages.Length),
            Gauge("pmus_checked", "PMUs whose live data agrees with another PMU's.", site.Streams?.Checked.Length),
            Gauge("channels_unchecked", "Channels in which a steady lie would go unseen.", site.Streams?.UncheckedChannels?.Count),
            Gauge("pmus_suspect", "PMUs that lie, or may.", site.Streams?.Lying.Length + site.Streams?.Candidates.Length),
            Gauge("feed_stale", "1 if no period is for the present.", site.IsStale ? 1 : 0),
            Gauge("disk_free_bytes", "The room on the database's disk.", site.Disk.FreeBytes),
            Gauge("faults", "Parts of the service that are failing.", site.Faults.Count),
            Gauge("resident_memory_bytes", "The memory in use.", Environment.WorkingSet),
        ];

    private static Sample Labelled(string label, string text, double value) => new($"{{{label}=\"{text}\"}}", value);

    private static string Gauge(string name, string help, double? value) => Metric(name, help, value is null ? [] : [new("", value.Value)]);

    private static string Metric(string name, string help, IEnumerable<Sample> samples)
    {
        var type = name.EndsWith("_total", StringComparison.Ordinal) ? "counter" : "gauge";
        var lines = samples.Select(sample => Invariant($"gridwarden_{name}{sample.Labels} {sample.Value:R}\n"));
        return $"# HELP gridwarden_{name} {help}\n# TYPE gridwarden_{name} {type}\n{string.Concat(lines)}";
    }

    private IEnumerable<string> Counters()
    {
        var periods = Enum.GetValues<Detection.Verdict>().Select(verdict => Labelled("verdict", verdict.Word(), feed.Stored(verdict)));
        var statuses = responses.OrderBy(tally => tally.Key).Select(tally => Labelled("status", $"{tally.Key}", tally.Value));
        return
        [
            Metric("periods_total", "Periods stored since the start.", periods),
            Metric("http_responses_total", "Responses since the start.", statuses),
        ];
    }

    private readonly record struct Sample(string Labels, double Value);
}
