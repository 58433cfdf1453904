namespace Gridwarden.Service.Incidents;

/// <summary>Enters a report in the current state, before any advice is worked out for it.</summary>
internal static class ReportIntake
{
    private const int MostUnknownKept = 100;

    /// <summary>The reported ids that the table lacks.</summary>
    public static ImmutableArray<string> Unknown(this CurrentState state, IEnumerable<string> pmus) =>
        [.. pmus.Distinct().Where(id => !state.Site.Responder.Network.Has(id)).Take(MostUnknownKept)];

    /// <summary>The incident that answers for some PMUs: the open one if any of them is news, and else the oldest that has one.</summary>
    public static IncidentRecord? IncidentFor(this CurrentState state, IEnumerable<string> pmus, bool isNews = false) =>
        isNews ? state.Open : state.Incidents.Find(incident => incident.Compromised.Intersect(pmus).Any());

    /// <summary>Whether some PMUs include one of the table that no live incident has.</summary>
    public static bool IsNews(this CurrentState state, IEnumerable<string> pmus) =>
        pmus.Except(state.Compromised).Any(state.Site.Responder.Network.Has);

    /// <returns>The very same state, if the report adds nothing.</returns>
    /// <param name="before">The state.</param>
    /// <param name="sent">It may name ids that the table lacks.</param>
    /// <param name="hasNewKey">Whether its sender has marked it as a report of its own.</param>
    /// <param name="nextId">For an incident, if none is open.</param>
    public static CurrentState With(this CurrentState before, CompromiseReport sent, bool hasNewKey, long nextId)
    {
        var report = sent with { Pmus = [.. sent.Pmus.Where(before.Site.Responder.Network.Has)] };
        var isNews = before.IsNews(report.Pmus);

        // If it has news too, only what it says again of the open incident is a repeat. The rest goes to that incident.
        var again = isNews ? report with { Pmus = [.. report.Pmus.Intersect(before.Open?.Compromised ?? [])] } : report;
        var after = before.RepeatedBy(again, hasNewKey).Aggregate(before, (state, incident) => state.With(incident));
        if (isNews)
        {
            after = after.With((after.Open ?? IncidentRecord.Blank(nextId)).With(report));
        }

        var unknown = before.Unknown(sent.Pmus);
        return after.IncidentFor(report.Pmus, isNews) is { } taker && unknown.Except(taker.UnknownPmus).Any()
            ? after.With(taker with { UnknownPmus = [.. unknown.Union(taker.UnknownPmus).Take(MostUnknownKept)] })
            : after;
    }
}
