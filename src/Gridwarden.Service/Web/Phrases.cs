using System.Text.Json;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Alerts;
using Gridwarden.Service.Incidents;

namespace Gridwarden.Service.Web;

/// <summary>The console's own wording.</summary>
internal static class Phrases
{
    public const int PageLength = 50;

    public static string Tone(Alarm alarm) =>
        alarm.State switch
        {
            AlarmState.Open => "bad",
            AlarmState.Acknowledged => "doubtful",
            _ => "",
        };

    /// <summary>Such as "dark bus" or "unknown PMU".</summary>
    public static string InWords(AlarmKind kind) =>
        JsonNamingPolicy.KebabCaseLower.ConvertName($"{kind}").Replace('-', ' ').Replace("pmu", "PMU", StringComparison.Ordinal);

    public static string Tone(IncidentRecord incident) =>
        incident.State switch
        {
            _ when incident.NeedsDecision => "bad",
            IncidentState.Approved => "doubtful",
            _ => "",
        };

    /// <summary>Whether it is approved, and its response has changed since.</summary>
    public static bool HasChanged(IncidentRecord incident) => incident is { State: IncidentState.Approved, NeedsDecision: true };

    public static string Standing(IncidentRecord incident) =>
        incident.State switch
        {
            IncidentState.Open => "waiting for a decision",
            _ when HasChanged(incident) => "approved, and a change waits for a decision",
            IncidentState.FalseAlarm => "false alarm",
            var other => other.InWords(),
        };
}
