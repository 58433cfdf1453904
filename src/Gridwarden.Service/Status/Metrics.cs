using System.Collections.Concurrent;
using System.Text;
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

    public string Text(Situation site)
    {
        var text = new StringBuilder();
        Write(
            "periods_total",
            "Periods stored since the start.",
            Enum.GetValues<Detection.Verdict>().Select(verdict => (Label("verdict", verdict.Word()), (double)feed.Stored(verdict)))
        );
        Write(
            "http_responses_total",
            "Responses since the start.",
            responses.OrderBy(tally => tally.Key).Select(tally => (Label("status", $"{tally.Key}"), (double)tally.Value))
        );
        Write(
            "alarms",
            "Alarms that are not closed.",
            Enum.GetValues<AlarmKind>()
                .Select(kind => (Label("kind", Json.NameOf(kind)), (double)site.LiveAlarms.Count(alarm => alarm.Kind == kind)))
        );
        Gauge(
            "alarms_unacknowledged",
            "Alarms that nobody has acknowledged.",
            site.LiveAlarms.Count(alarm => alarm.State == AlarmState.Open)
        );
        Gauge("incidents_open", "Incidents that wait for a decision.", site.LiveIncidents.Count(incident => incident.NeedsDecision));
        Gauge("pmus_disconnected", "PMUs that approved responses have taken out.", site.Disconnected.Count);
        Gauge("buses_unobserved", "Buses in doubt without them.", site.Unobserved.Length);
        Gauge("last_arrival_timestamp_seconds", "When new results last came.", site.LastArrival?.ToUnixTimeSeconds());
        Gauge("score", "The forecast's error in the latest period.", site.LatestPeriod?.Score);
        Gauge("threshold", "The score above which that period is unusual.", site.LatestPeriod?.Threshold);
        Gauge(
            "alerts_waiting",
            "Alerts that are still owed, over all destinations.",
            site.Destinations.Sum(destination => destination.Waiting)
        );
        Gauge("alerts_set_aside", "Alerts that a destination has refused.", site.Destinations.Sum(destination => destination.SetAside));
        Gauge("branches_open", "Branches that are open, though the baseline has them in service.", site.Outages.Length);
        Gauge("pmus_checked", "PMUs whose live data agrees with a witness.", site.Streams?.Checked.Length);
        Gauge("pmus_suspect", "PMUs that lie, or may.", site.Streams?.Lying.Length + site.Streams?.Candidates.Length);
        Gauge("feed_stale", "1 if no period is for the present.", site.IsStale ? 1 : 0);
        Gauge("disk_free_bytes", "The room on the database's disk.", site.Disk.FreeBytes);
        Gauge("faults", "Parts of the service that are failing.", site.Faults.Count);
        Gauge("resident_memory_bytes", "The memory in use.", Environment.WorkingSet);
        return text.ToString();

        static string Label(string name, string value) => $"{{{name}=\"{value}\"}}";

        void Gauge(string name, string help, double? value) => Write(name, help, value is null ? [] : [("", value.Value)]);

        void Write(string name, string help, IEnumerable<(string Labels, double Value)> samples)
        {
            var type = name.EndsWith("_total", StringComparison.Ordinal) ? "counter" : "gauge";
            text.Append(Invariant($"# HELP gridwarden_{name} {help}\n# TYPE gridwarden_{name} {type}\n"));
            text.AppendJoin("", samples.Select(sample => Invariant($"gridwarden_{name}{sample.Labels} {sample.Value:R}\n")));
        }
    }
}
