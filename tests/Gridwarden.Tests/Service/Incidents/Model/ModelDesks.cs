using Gridwarden.Service.Incidents;

namespace Gridwarden.Tests.Service.Incidents.Model;

/// <summary>An incident as an operator last saw it, which is not as it is.</summary>
/// <param name="Person">The operator.</param>
/// <param name="Seen">Their page.</param>
/// <param name="HasMissedColleague">Whether the other operator has approved something since.</param>
/// <param name="HasSeenWhatWasApproved">Whether it is approved, and their page is no older than what was first approved.</param>
internal sealed record StaleView(string Person, IncidentRecord Seen, bool HasMissedColleague, bool HasSeenWhatWasApproved);

/// <summary>Two operators, whose pages are brought up to date only now and then.</summary>
internal sealed class ModelDesks
{
    public static readonly string[] People = ["ana", "ben"];

    private readonly Dictionary<(string Person, long Incident), (IncidentRecord Seen, int Approvals)> pages = [];
    private readonly List<(string Person, IncidentRecord Seen)> approvals = [];

    /// <summary>They had looked, and their page stays as it was, as a program's copy would.</summary>
    public void Approved(string person, IncidentRecord seen)
    {
        pages[(person, seen.Id)] = (seen, approvals.Count);
        approvals.Add((person, seen));
    }

    /// <summary>Each opens every new incident, and now and then loads one again. Any page of the present revision must be true.</summary>
    public void Glance(CurrentState state, RandomStream random)
    {
        foreach (var (person, incident) in People.SelectMany(person => state.Incidents.Select(incident => (person, incident))))
        {
            if (!pages.TryGetValue((person, incident.Id), out var page) || random.Next(5) == 0)
            {
                pages[(person, incident.Id)] = (incident, approvals.Count);
            }
            else if (page.Seen.Revision == incident.Revision)
            {
                Assert.Equal(WhatIsDecidedOn(incident), WhatIsDecidedOn(page.Seen));
            }
        }
    }

    /// <summary>Null if every page is up to date.</summary>
    public StaleView? StaleView(CurrentState state, RandomStream random)
    {
        var all = People.SelectMany(person => state.Incidents.Select(incident => (Person: person, Incident: incident)));
        var stale = all.Where(one => pages[(one.Person, one.Incident.Id)].Seen.Revision != one.Incident.Revision).ToList();
        if (stale.Count == 0)
        {
            return null;
        }

        var (person, incident) = random.Pick(stale);
        var page = pages[(person, incident.Id)];
        return new(
            person,
            page.Seen,
            approvals.Skip(page.Approvals).Any(other => other.Seen.Id == incident.Id && other.Person != person),
            approvals.Exists(first => first.Seen.Id == incident.Id && first.Seen.Revision <= page.Seen.Revision)
        );
    }

    private static string WhatIsDecidedOn(IncidentRecord incident)
    {
        var disconnect = incident.State == IncidentState.Open ? incident.Response.Disconnect : incident.Response.DisconnectNow;
        IEnumerable<string>[] lists = [incident.Compromised, incident.InForce, disconnect, incident.Response.Restore];
        return $"{incident.State}: {string.Join("; ", lists.Select(pmus => string.Join(' ', pmus)))}";
    }
}
