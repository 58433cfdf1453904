using Gridwarden.Service.Incidents;
using static Gridwarden.Tests.Service.Incidents.Model.Oracle;

namespace Gridwarden.Tests.Service.Incidents.Model;

/// <summary>Plays random reports, choices by hand, withdrawals and dropouts, with several incidents live at once.</summary>
public class ChoiceModelTests
{
    [Fact]
    public void Following_the_advice_leaves_dark_only_what_the_attack_does_or_an_operator_accepted() => Check.ForAll(25, random =>
        {
            using var site = new ModelSite(random);
            var (oracle, accepted) = (new Oracle(site), new HashSet<int>());
            for (var step = 0; step < 12; step++)
            {
                Action[] moves =
                [
                    () => site.Service.Report([AnyPmu(random), AnyPmu(random)], null, "ids"),
                    () => accepted.UnionWith(Choose(site, random)),
                    () => accepted.UnionWith(Choose(site, random)),
                    () => Withdraw(site, random),
                    () => site.SetUnavailable(Members(oracle.Unavailable = 1 << random.Next(ModelSite.PmuCount)).Select(pmu => $"{pmu}")),
                ];
                moves[step == 0 ? 0 : random.Next(moves.Length)]();
                FollowAdvice(site);

                var (rules, compromised, gone) = (oracle.Topology([]), MaskOf(site.State.Compromised), MaskOf(site.State.Disconnected));
                Assert.Equal(compromised, gone & compromised);
                Assert.Empty(oracle.InDoubt(rules, gone).Except(oracle.InDoubt(rules, compromised)).Except(accepted));
            }
        });

    private static string AnyPmu(RandomStream random) => $"{random.Next(ModelSite.PmuCount)}";

    private static IncidentRecord AnyIncident(ModelSite site, RandomStream random) =>
        site.State.Incidents[random.Next(site.State.Incidents.Count)];

    /// <returns>The buses that the preview showed it to leave dark.</returns>
    private static ImmutableArray<int> Choose(ModelSite site, RandomStream random)
    {
        var incident = AnyIncident(site, random);
        var wanted = Members(random.Next(All + 1) & random.Next(All + 1)).Select(pmu => $"{pmu}");
        var preview = new Advisor(site.Settings).Weigh(site.State, incident, wanted);
        if (preview.Disconnect.SequenceEqual(incident.Response.Disconnect))
        {
            return [];
        }

        var selection = new Selection(preview.Disconnect, preview.Blinded);
        var approved = site.Service.Decide(incident.Id, incident.Revision, IncidentState.Approved, "desk", null, selection);
        Assert.Equal(preview.Disconnect.ToList(), approved.InForce);
        return preview.Blinded;
    }

    private static void Withdraw(ModelSite site, RandomStream random)
    {
        if (AnyIncident(site, random) is { Reports: [{ Pmus: [var mistaken, _] }, ..] } incident)
        {
            var rest = site.Service.Withdraw(incident.Id, incident.Revision, new(1, [mistaken]), "desk", "A slip.");
            Assert.Equal(incident.Compromised.Except([mistaken]), rest.Compromised);
        }
    }

    /// <summary>One approval can change another incident's advice, but that must come to an end.</summary>
    private static void FollowAdvice(ModelSite site)
    {
        for (var round = 0; site.State.Incidents.Find(incident => incident.NeedsDecision) is { } waiting; round++)
        {
            Assert.InRange(round, 0, 20);
            site.Service.Decide(waiting.Id, waiting.Revision, IncidentState.Approved, "desk", null);
        }
    }
}
