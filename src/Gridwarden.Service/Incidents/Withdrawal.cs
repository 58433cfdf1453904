using Gridwarden.Input;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>Takes a mistaken report, or some of its PMUs, out of an incident.</summary>
/// <param name="Report">Its position among the incident's reports, from 1.</param>
/// <param name="Pmus">Those of its PMUs that are mistaken. Null for all.</param>
internal sealed record Withdrawal(int Report, IReadOnlyList<string>? Pmus)
{
    /// <summary>The incident without it, and what that did, in words. The response to a larger attack is forgotten.</summary>
    /// <exception cref="InputException">The incident has no such report, or that has no such PMU.</exception>
    /// <exception cref="RefusalException">Nothing would be left of the incident.</exception>
    public (IncidentRecord Incident, string Account) ApplyTo(IncidentRecord incident, CurrentState state)
    {
        var (report, mistaken) = Find(incident);
        var rest = Without(incident, report, mistaken);
        foreach (var pmu in mistaken)
        {
            rest = StillReported(rest, pmu);
        }

        rest = rest with { Reports = [.. rest.Reports.OrderBy(other => other.Time)], Revision = incident.Revision + 1 };
        if (rest.Reports.IsEmpty)
        {
            throw RefusalException.Conflict($"that is all that incident {incident.Id} has. Declare it a false alarm instead.");
        }

        string[] standing = [.. mistaken.Intersect(rest.Compromised)];
        var account = $"The report of {Named("PMU", mistaken, most: 50)} by {report.Actor} is withdrawn from incident {incident.Id}.";
        if (standing.Length < mistaken.Length)
        {
            rest = Released(rest, mistaken.Except(standing), state) with { Choice = null, Response = Recommendation.None };
        }

        return (rest, standing.Length == 0 ? account : $"{account} Another report of {Named("PMU", standing, most: 50)} stands.");
    }

    /// <summary>
    /// A cleared PMU that another incident has out too is left to that one. Otherwise each would take it as the other's, and
    /// neither would ever advise restoring it.
    /// </summary>
    private static IncidentRecord Released(IncidentRecord incident, IEnumerable<string> cleared, CurrentState state)
    {
        string[] shared = [.. cleared.Intersect(state.Incidents.Where(other => other.Id != incident.Id).SelectMany(other => other.Out))];
        return incident with { InForce = [.. incident.InForce.Except(shared)], KeptOut = [.. incident.KeptOut.Except(shared)] };
    }

    /// <summary>A report that goes altogether takes with it what it repeated of earlier ones.</summary>
    private static IncidentRecord Without(IncidentRecord incident, CompromiseReport report, string[] mistaken)
    {
        var left = report with { Pmus = [.. report.Pmus.Except(mistaken)], AlsoNamed = [.. report.AlsoNamed.Except(mistaken)] };
        var untrue = left.Pmus.IsEmpty ? report.AlsoNamed : [.. report.AlsoNamed.Intersect(mistaken)];
        RepeatedReport Corrected(RepeatedReport repeat) =>
            (repeat.Report.Time, repeat.Report.Actor) == (report.Time, report.Actor)
                ? repeat with { Report = repeat.Report with { Pmus = [.. repeat.Report.Pmus.Except(untrue)] } }
                : repeat;
        return incident with
        {
            Reports = left.Pmus.IsEmpty ? incident.Reports.Remove(report) : incident.Reports.Replace(report, left),
            Repeats = [.. incident.Repeats.Select(Corrected).Where(repeat => !repeat.Report.Pmus.IsEmpty)],
        };
    }

    /// <summary>That one report was mistaken says nothing of another, so the next that named the PMU takes it over.</summary>
    private static IncidentRecord StillReported(IncidentRecord incident, string pmu)
    {
        if (incident.Reports.FirstOrDefault(later => later.AlsoNamed.Contains(pmu)) is { } heir)
        {
            return incident with { Reports = incident.Reports.Replace(heir, heir with { Pmus = heir.Pmus.Add(pmu) }) };
        }

        if (incident.Repeats.FirstOrDefault(repeat => repeat.Report.Pmus.Contains(pmu)) is not { } again)
        {
            return incident;
        }

        var others = again with { Report = again.Report with { Pmus = again.Report.Pmus.Remove(pmu) } };
        return incident with
        {
            Reports = incident.Reports.Add(again.Report with { Pmus = [pmu] }),
            Repeats = others.Report.Pmus.IsEmpty ? incident.Repeats.Remove(again) : incident.Repeats.Replace(again, others),
        };
    }

    private (CompromiseReport Report, string[] Mistaken) Find(IncidentRecord incident)
    {
        var count = incident.Reports.Length;
        InputException.Require(Report >= 1 && Report <= count, $"incident {incident.Id} has no report {Report}. It has {count}.");
        var report = incident.Reports[Report - 1];
        string[] mistaken = [.. (Pmus ?? report.Pmus).Distinct()];
        InputException.Require(
            mistaken.Length > 0 && mistaken.All(report.Pmus.Contains),
            $"name one or more of the PMUs of report {Report}: {List(report.Pmus, most: 20)}."
        );
        return (report, mistaken);
    }
}
