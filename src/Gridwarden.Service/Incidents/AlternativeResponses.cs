using Gridwarden.Input;
using Gridwarden.Response;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Incidents;

/// <summary>
/// Works out what else could be done about a live incident. It does so only when asked and holds no lock that a report needs, so
/// no advice waits for it. Pages ask again every few seconds, so the answers are kept while the attack is the same.
/// </summary>
internal sealed class AlternativeResponses(SiteSettings settings) : IDisposable
{
    private readonly Advisor advisor = new(settings);
    private readonly Lock searching = new();
    private readonly Dictionary<long, KnownResponses> known = [];

    /// <exception cref="RefusalException">The time ran out, or the incident changed meanwhile.</exception>
    public async Task<TradeOff> TradeOffAsync(CurrentState state, IncidentRecord incident) =>
        await KnownFor(state, incident).Curve ?? throw RefusalException.Conflict("the trade-off could not be worked out in time.");

    /// <summary>It ends with null if the time runs out.</summary>
    public Task<TradeOff?> StartTradeOff(CurrentState state, IncidentRecord incident) => KnownFor(state, incident).Curve;

    /// <exception cref="InputException">The point is not valid.</exception>
    public async Task<Preview> PreviewAsync(CurrentState state, IncidentRecord incident, ResponseDraft draft)
    {
        InputException.Require(draft.Extra is null or >= 0, $"'extra' is {draft.Extra}. It must be 0 or more.");
        var start = incident.Response.Disconnect;
        if (draft.Extra is { } most)
        {
            start = (await TradeOffAsync(state, incident)).Points.Last(point => point.Extra <= most).Disconnect;
        }

        var network = state.Responder.Network;
        IEnumerable<string> Ids(string entry) => TypedPmus.Read(entry, network.Has);
        draft = draft with { Keep = [.. draft.Keep.SelectMany(Ids)], Drop = [.. draft.Drop.SelectMany(Ids)] };
        string[] wanted = [.. draft.ApplyTo(start).Where(network.Has)];
        var response = KnownFor(state, incident).Weighed(wanted, () => advisor.Weigh(state, incident, wanted));
        string[] problems =
        [
            .. Problem(draft.Keep.Union(draft.Drop).Where(id => !network.Has(id)).Select(id => Quote(id)), "The table has no {0}."),
            .. Problem(draft.Keep.Intersect(response.Compromised), "Compromised {0} cannot be kept. Withdraw a report that is mistaken."),
            .. Problem(wanted.Except(response.Disconnect), "Another incident decides on {0}."),
        ];
        return new(
            draft with { Keep = [.. start.Except(response.Disconnect)], Drop = [.. response.Disconnect.Except(start)] },
            Advisor.WithWhatIsLeftToDo(state, incident with { Response = response }),
            problems
        );
    }

    public void Dispose() => Forget(_ => true);

    private static string[] Problem(IEnumerable<string> pmus, string sentence) =>
        pmus.ToList() is [_, ..] some ? [sentence.Replace("{0}", Named("PMU", some))] : [];

    private KnownResponses KnownFor(CurrentState state, IncidentRecord incident)
    {
        // A curve ends at the advice, which may change once a hurried search has had its full time.
        var attack = $"{advisor.DigestOf(state, incident)} {incident.Response.Hurried}";
        lock (searching)
        {
            Forget(id => id == incident.Id ? known[id].Attack != attack : !state.Incidents.Exists(live => live.Id == id));
            return known.GetValueOrDefault(incident.Id)
                ?? (known[incident.Id] = new(attack, stop => new Advisor(settings, stop: stop).TradeOff(state, incident)));
        }
    }

    private void Forget(Func<long, bool> isStale)
    {
        lock (searching)
        {
            foreach (var id in known.Keys.Where(isStale).ToList())
            {
                known[id].Dispose();
                known.Remove(id);
            }
        }
    }

    /// <summary>What is known of the responses to one attack.</summary>
    private sealed class KnownResponses : IDisposable
    {
        private readonly CancellationTokenSource superseded = new();
        private Tuple<string[], Recommendation>? lastWeighed;

        public KnownResponses(string attack, Func<CancellationToken, TradeOff?> search)
        {
            var stop = superseded.Token;
            (Attack, Curve) = (attack, Task.Factory.StartNew(() => search(stop), TaskCreationOptions.LongRunning));
        }

        public string Attack { get; }

        public Task<TradeOff?> Curve { get; }

        public Recommendation Weighed(string[] pmus, Func<Recommendation> weigh) =>
            (lastWeighed is { } last && last.Item1.SequenceEqual(pmus) ? last : lastWeighed = new(pmus, weigh())).Item2;

        public void Dispose()
        {
            superseded.Cancel();
            superseded.Dispose();
        }
    }
}
