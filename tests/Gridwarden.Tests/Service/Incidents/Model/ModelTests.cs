using Gridwarden.Service.Audit;
using Gridwarden.Service.Common;
using Gridwarden.Service.Incidents;
using static Gridwarden.Tests.Service.Incidents.Model.Oracle;

namespace Gridwarden.Tests.Service.Incidents.Model;

/// <summary>
/// Plays random sequences of periods, trips, sources that go down, dropouts, reports, repeated events, restarts, and decisions by two
/// operators who may not have looked lately. The test keeps its own record of the branches as they were last observed, the reports
/// and the PMUs that an operator who follows the advice has out, and holds the service to it.
/// </summary>
public class ModelTests(ITestOutputHelper output)
{
    private const int SequencesOnASite = 40;

    /// <summary>GRIDWARDEN_MODEL_SITES asks for a longer run.</summary>
    [Fact]
    public void After_every_step_the_advice_is_safe_and_is_that_of_a_fresh_solve()
    {
        var sites = int.TryParse(Environment.GetEnvironmentVariable("GRIDWARDEN_MODEL_SITES"), out var asked) ? asked : 10;
        Dictionary<string, int> seen = [];
        Check.ForAll(sites, random =>
        {
            using var site = new ModelSite(random);
            var play = new Play(site, random, seen);
            for (var sequence = 0; sequence < SequencesOnASite; sequence++)
            {
                play.Sequence();
            }

            Assert.Null(site.Read(sql => sql.Verify(null)).Fault);
        });

        output.WriteLine(string.Join(", ", seen.OrderBy(count => count.Key).Select(count => $"{count.Key}: {count.Value}")));
        string[] rare =
        [
            "approve a change",
            "end beside another",
            "keep out",
            "dark with a remedy",
            "restart with advice",
            "three live",
            "outlast an incident",
            "repeat an event",
            "restart blind to a trip",
            "end over a colleague's decision",
            "end after one's own decision",
            "approve over a colleague's decision",
        ];
        Assert.All(rare, situation => Assert.True(seen.GetValueOrDefault(situation) >= 20, $"Too seldom: {situation}."));
    }

    private sealed class Play(ModelSite site, RandomStream random, Dictionary<string, int> seen)
    {
        private const double Tie = 3e-6;
        private const string Sender = "ids";

        private readonly Oracle oracle = new(site);
        private readonly SortedDictionary<DateTimeOffset, int[]> statuses = [];
        private readonly SortedDictionary<long, List<(DateTimeOffset Time, int Pmus)>> reports = [];
        private readonly List<(long Incident, int Pmu, string Actor)> reporters = [];
        private readonly List<(long Incident, int Pmu, string Actor, bool AfterApproval)> repeats = [];
        private readonly ModelDesks desks = new();
        private readonly ModelStreams streams = new(site, random);
        private readonly List<string> steps = [];
        private CurrentState state = site.State;
        private long? open;
        private int disconnected;
        private long events;
        private bool wasHurried;

        private DateTimeOffset Now => site.Clock.GetUtcNow();

        private int Compromised => reports.Keys.Aggregate(0, (all, id) => all | CompromisedIn(id));

        private int CompromisedInOpen => open is { } id ? CompromisedIn(id) : 0;

        /// <summary>Those of the period in effect and of any that begins within the hour, and those that the PMUs last saw open.</summary>
        private int[] OpenBranches
        {
            get
            {
                var inEffect = statuses.LastOrDefault(status => status.Key <= Now.AddMinutes(1)).Key;
                var counted = statuses.Where(status => status.Key >= inEffect && status.Key <= Now.AddMinutes(61));
                return [.. counted.SelectMany(status => status.Value).Union(streams.LastSeenOpen).Order()];
            }
        }

        /// <summary>It ends with every incident over, and leaves its outages to the next.</summary>
        public void Sequence()
        {
            steps.Clear();
            wasHurried = false;
            try
            {
                // The rare situations need an incident that has been approved. A decision with nothing to decide on is no step.
                Action[] usual = [Approve, Approve, SendPeriod, ApproveUnseen, EndUnseen];
                Action[] ofStreams = [Lie, Lie, Trip, SwitchSource];
                Action[] moves = [.. usual, .. usual, .. usual, .. ofStreams, Report, Report, End, Pause, Pause, DropOut];
                Step(random.Pick<Action>([Report, Lie]));
                for (var left = 4 + random.Next(24); left > 0; left--)
                {
                    Step(moves[random.Next(moves.Length)]);
                }

                while (reports.Count > 0)
                {
                    Step(End);
                }

                Assert.Equal(0, disconnected);
                Count("sequences");
            }
            catch (Exception error)
            {
                throw new InvalidOperationException($"After: {string.Join("; ", steps)}.", error);
            }
        }

        private int CompromisedIn(long id) => reports[id].Sum(report => report.Pmus);

        private void Count(string situation, bool holds = true) => seen[situation] = seen.GetValueOrDefault(situation) + (holds ? 1 : 0);

        private void Step(Action move)
        {
            var before = steps.Count;
            move();
            if (steps.Count > before)
            {
                state = site.State;
                Count("steps");
                Count("three live", reports.Count >= 3);
                CheckState();
                CheckSafety();
                CheckAgainstFreshSolve();
                CheckDarkAlarm();
                CheckTies();
                desks.Glance(state, random);
            }
        }

        private void Report()
        {
            string[] ids = [.. Enumerable.Range(0, random.Next(4) == 0 ? 2 : 1).Select(_ => $"{random.Next(ModelSite.PmuCount)}")];
            site.Clock.Advance(TimeSpan.FromMilliseconds(100 * random.Next(3)));
            var key = random.Next(2) == 0 ? $"{Guid.NewGuid()}" : null;
            steps.Add($"report {string.Join(' ', ids)}{(key is null ? "" : " with a key")}");
            var (incident, isNews) = site.Service.Report(ids, key, Sender);
            Assert.Equal((MaskOf(ids) & ~Compromised) != 0, isNews);
            Reported(incident.Id, MaskOf(ids), Sender, isMarkedAsNew: key is not null);
        }

        /// <summary>Every event has the same wording. Half are of a PMU that is known to lie, and each is delivered twice.</summary>
        private void Lie()
        {
            var liars = Members(random.Next(2) == 0 && Compromised != 0 ? Compromised : All).ToList();
            var pmu = random.Pick(liars);
            steps.Add($"event of {pmu}");
            Count("repeat an event", (Compromised >> pmu & 1) == 1);
            var lie = new CompromiseReport(Now, AuditLog.Itself, [$"{pmu}"]) { Evidence = "It is frozen.", Event = ++events };
            var after = site.Service.ReportLies([lie]);
            wasHurried |= after.Incidents.Exists(incident => incident.Response.Hurried);
            site.Service.Refine();
            AssertNothingIsRecorded(() => site.Service.ReportLies([lie]));
            Reported(after.IncidentFor(lie.Pmus)!.Id, 1 << pmu, AuditLog.Itself, isMarkedAsNew: true);
        }

        private void Reported(long id, int pmus, string actor, bool isMarkedAsNew)
        {
            var isNews = (pmus & ~Compromised) != 0;
            var theirs = reporters.Concat(repeats.Select(repeat => (repeat.Incident, repeat.Pmu, repeat.Actor))).ToList();
            foreach (var pmu in Members(pmus & (isNews ? CompromisedInOpen : All)))
            {
                if (isMarkedAsNew || !theirs.Exists(earlier => (earlier.Pmu, earlier.Actor) == (pmu, actor)))
                {
                    var first = reports.Keys.First(other => (CompromisedIn(other) >> pmu & 1) == 1);
                    repeats.Add((first, pmu, actor, first != open));
                }
            }

            if (isNews)
            {
                AddToOpen(id, [.. Members(pmus).Select(pmu => (pmu, actor))]);
            }
        }

        private void AddToOpen(long id, List<(int Pmu, string Actor)> named)
        {
            Assert.Equal(open ??= id, id);
            reports.TryAdd(id, []);
            var news = named.DistinctBy(one => one.Pmu).Where(one => (CompromisedIn(id) >> one.Pmu & 1) == 0).ToList();
            reporters.AddRange(news.Select(one => (id, one.Pmu, one.Actor)));
            reports[id].Add((Now, news.Sum(one => 1 << one.Pmu)));
        }

        private void Approve()
        {
            if (state.Incidents.FindAll(incident => incident.NeedsDecision) is not [_, ..] waiting)
            {
                return;
            }

            var incident = waiting[random.Next(waiting.Count)];
            var person = random.Pick(ModelDesks.People);
            steps.Add($"{person} approves {incident.Id}: {incident.Response.Change()}");
            Count("approve a change", incident.State == IncidentState.Approved);
            site.Service.Decide(incident.Id, incident.Revision, IncidentState.Approved, person, null);
            desks.Approved(person, incident);
            disconnected = (disconnected | MaskOf(incident.Response.Disconnect)) & ~MaskOf(incident.Response.Restore);
            open = open == incident.Id ? null : open;
        }

        /// <summary>Of the advice on an old page, or of only the compromised PMUs. Refused or a repeat, it must change nothing.</summary>
        private void ApproveUnseen()
        {
            if (desks.StaleView(state, random) is not { } view)
            {
                return;
            }

            steps.Add($"{view.Person} approves {view.Seen.Id} as at revision {view.Seen.Revision}");
            Count("approve over a colleague's decision", view.HasMissedColleague);
            var selection = random.Next(2) == 0 ? new Selection([.. view.Seen.Compromised], []) : null;
            AssertNothingIsRecorded(() =>
                IsRefused(() => site.Service.Decide(view.Seen.Id, view.Seen.Revision, IncidentState.Approved, view.Person, null, selection))
            );
        }

        private void EndUnseen()
        {
            if (desks.StaleView(state, random) is not { } view)
            {
                return;
            }

            if (view.HasMissedColleague || !view.HasSeenWhatWasApproved)
            {
                steps.Add($"{view.Person} cannot end {view.Seen.Id} as at revision {view.Seen.Revision}");
                Count("end over a colleague's decision", view.HasMissedColleague);
                var outcome = random.Next(2) == 0 ? IncidentState.FalseAlarm : IncidentState.Resolved;
                AssertNothingIsRecorded(() =>
                    Assert.True(IsRefused(() => site.Service.Decide(view.Seen.Id, view.Seen.Revision, outcome, view.Person, "Over.")))
                );
            }
            else
            {
                Count("end after one's own decision", view.Seen.State == IncidentState.Open);
                End(state.Live(view.Seen.Id), view.Seen.Revision, view.Person);
            }
        }

        private static bool IsRefused(Action decide)
        {
            try
            {
                decide();
                return false;
            }
            catch (RefusalException refusal) when (refusal.Status == 409)
            {
                return true;
            }
        }

        private void AssertNothingIsRecorded(Action move)
        {
            var entries = site.Read(sql => sql.AuditLength());
            move();
            Assert.Equal(entries, site.Read(sql => sql.AuditLength()));
        }

        private void End()
        {
            if (!state.Incidents.IsEmpty)
            {
                var incident = state.Incidents[random.Next(state.Incidents.Count)];
                End(incident, incident.Revision, random.Pick(ModelDesks.People));
            }
        }

        private void End(IncidentRecord incident, int revision, string person)
        {
            var outcome = incident.Id == open || random.Next(2) == 0 ? IncidentState.FalseAlarm : IncidentState.Resolved;
            steps.Add($"{person} ends {incident.Id} as at revision {revision}");
            var restored = MaskOf(site.Service.Decide(incident.Id, revision, outcome, person, "Over.").Restored.Select(back => back.Pmu));
            reports.Remove(incident.Id);
            open = open == incident.Id ? null : open;
            var outlasting = repeats
                .FindAll(repeat => repeat.Incident == incident.Id && (repeat.AfterApproval || outcome == IncidentState.FalseAlarm))
                .ConvertAll(repeat => (repeat.Pmu, repeat.Actor));
            repeats.RemoveAll(repeat => repeat.Incident == incident.Id);
            reporters.RemoveAll(reporter => reporter.Incident == incident.Id);
            if (outlasting.Exists(repeat => (CompromisedInOpen >> repeat.Pmu & 1) == 0))
            {
                Count("outlast an incident");
                AddToOpen(site.State.Open!.Id, outlasting);
            }

            Assert.Equal(0, restored & Compromised);
            Count("end beside another", reports.Count > 0);
            Count("keep out", (MaskOf(incident.Out) & ~restored) != 0);
            disconnected &= ~restored;
        }

        private void Trip() => steps.Add(streams.SwitchBranch());

        private void SwitchSource() => steps.Add(streams.SwitchSource());

        /// <summary>Mostly for the present. Some are late, some are ahead, and some have no status.</summary>
        private void SendPeriod()
        {
            var branches = site.Grid.Branches.Length;
            int[] outages = [.. Enumerable.Range(0, random.Next(4)).Select(_ => 1 + random.Next(branches)).Distinct()];
            site.Clock.Advance(TimeSpan.FromMilliseconds(100));
            var (kind, solved) = (random.Next(30), site.History[random.Next(site.History.Count)]);
            var period = solved with
            {
                Time = Now.AddMinutes(
                    kind switch
                    {
                        0 or 1 => -90,
                        2 => 100,
                        _ => 0,
                    }
                ),
                FlowMw = outages.Length == 0 ? solved.FlowMw : [],
                Closed = kind == 3 ? [] : [.. Enumerable.Range(1, branches).Select(branch => !outages.Contains(branch))],
            };
            steps.Add($"period {kind} with {string.Join(' ', outages)} open");
            site.Feed.TakeAsync(site.Deployment, [period], Check.Stop).GetAwaiter().GetResult();
            if (!period.Closed.IsEmpty)
            {
                statuses[period.Time] = outages;
            }
        }

        private void DropOut()
        {
            oracle.Unavailable = random.Next(2) << random.Next(ModelSite.PmuCount);
            steps.Add($"unavailable: {string.Join(' ', Members(oracle.Unavailable))}");
            site.SetUnavailable(Members(oracle.Unavailable).Select(pmu => $"{pmu}"));
        }

        /// <summary>A restart changes nothing. Time may bring an outage into effect.</summary>
        private void Pause()
        {
            if (random.Next(3) > 0)
            {
                steps.Add("wait");
                site.Clock.Advance(TimeSpan.FromMinutes(50));
                site.Service.FollowGrid();
                statuses.Keys.Where(time => time <= Now).SkipLast(1).ToList().ForEach(time => statuses.Remove(time));
                return;
            }

            steps.Add("restart");
            Count("restart with advice", reports.Count > 0);
            Count("restart blind to a trip", streams.IsBlindToATrip);
            AssertNothingIsRecorded(() =>
            {
                site.Restart();
                streams.Restart();
            });
        }

        private void CheckState()
        {
            Assert.Equal(OpenBranches, state.Branches.Outages.Select(outage => outage.Branch));
            Assert.Equal(reports.Keys, state.Incidents.Select(incident => incident.Id));
            Assert.Equal(disconnected, MaskOf(state.Disconnected));
            Assert.Equal(oracle.InDoubt(oracle.Topology(OpenBranches), disconnected), state.Unobserved);
        }

        private void CheckSafety()
        {
            var (rules, compromised) = (oracle.Topology(OpenBranches), Compromised);
            var (disconnect, restore) = (0, 0);
            foreach (var advice in state.Incidents.Select(incident => incident.Response))
            {
                // Following this advice alone blinds nothing that the compromised PMUs and those that are out do not.
                var after = (disconnected | MaskOf(advice.Disconnect)) & ~MaskOf(advice.Restore);
                Assert.Empty(oracle.InDoubt(rules, after | compromised).Except(oracle.InDoubt(rules, disconnected | compromised)));
                (disconnect, restore) = (disconnect | MaskOf(advice.Disconnect), restore | MaskOf(advice.Restore));
            }

            // Following all of it leaves just what the compromised PMUs do.
            Assert.Equal((compromised, 0), (disconnect & compromised, disconnect & restore));
            Assert.Equal(oracle.InDoubt(rules, compromised), oracle.InDoubt(rules, (disconnected | disconnect) & ~restore));
        }

        private void CheckAgainstFreshSolve()
        {
            var (rules, priors) = (oracle.Topology(OpenBranches), new double[ModelSite.PmuCount]);
            var (outEarlier, advisedEarlier) = (0, 0);
            foreach (var incident in state.Incidents)
            {
                var (own, advised) = (CompromisedIn(incident.Id), MaskOf(incident.Response.Disconnect));
                var later = state.Incidents.Where(other => other.Id > incident.Id);
                var gone = outEarlier | own;
                var leaving = later.Aggregate(advisedEarlier, (all, other) => all | MaskOf(other.Out) | CompromisedIn(other.Id)) & ~gone;
                var threats = oracle.Spread(priors, outEarlier & ~own, Waves(incident.Id));

                var allowed = oracle.Allowed(rules, threats, gone, leaving).ToList();
                var (_, max, total) = Assert.Single(allowed, response => response.Extra == (advised & ~own));
                var least = allowed.Min(response => response.Max);
                Assert.InRange(max, 0, least * (1 + Tie));
                Assert.InRange(total, 0, allowed.Where(other => other.Max <= least * (1 + 9e-7)).Min(other => other.Total) * (1 + Tie));
                Assert.Equal(max, incident.Response.MaxThreat, Tie * max);
                Assert.Equal(oracle.InDoubt(rules, gone | leaving), incident.Response.Unobserved);

                var left = oracle.Step(threats, gone | advised);
                priors = [.. priors.Select((prior, pmu) => ((gone | advised) >> pmu & 1) == 1 ? prior : Math.Max(prior, left[pmu]))];
                (outEarlier, advisedEarlier) = (outEarlier | MaskOf(incident.Out), advisedEarlier | advised);
            }
        }

        /// <summary>Which of two equal responses an open incident gets must not depend on what was advised before.</summary>
        private void CheckTies()
        {
            if (state.Open is { } incident && !wasHurried && steps.Count % 3 == 0)
            {
                var afresh = new Advisor(site.Settings).Unrestricted(state, incident with { Response = Recommendation.None });
                Assert.Equal(MaskOf(afresh.Disconnect), MaskOf(incident.Response.Disconnect));
            }
        }

        private List<(int Step, int Pmus)> Waves(long id)
        {
            List<(int Step, int Pmus)> waves = [(0, reports[id][0].Pmus)];
            foreach (var (before, report) in reports[id].Zip(reports[id].Skip(1)))
            {
                waves.Add((waves[^1].Step + (int)Math.Min(600, Math.Round((report.Time - before.Time).TotalSeconds * 10)), report.Pmus));
            }

            return waves;
        }

        /// <summary>The PMUs that it names bring back every bus that can be brought back, and each of them is needed.</summary>
        private void CheckDarkAlarm()
        {
            var rules = oracle.Topology(OpenBranches);
            var dark = oracle
                .InDoubt(rules, disconnected)
                .Except(oracle.InDoubtWithoutOnly(oracle.Topology([]), disconnected & Compromised));
            var items = (site.DarkAlarm?.Condition!.Items ?? []).Select(item => item.Split(' ')).ToLookup(item => item[0], item => item[1]);
            Assert.Equal(dark.Select(bus => $"{bus}"), items["bus"]);

            var remedy = MaskOf(items["PMU"]);
            Count("dark with a remedy", remedy != 0);
            Assert.Equal(0, remedy & Compromised);
            if (items.Count > 0)
            {
                var left = oracle.InDoubt(rules, disconnected & ~remedy);
                Assert.Empty(left.Except(oracle.InDoubt(rules, Compromised)));
                Assert.All(Members(remedy), pmu => Assert.True(Unobserved(remedy & ~(1 << pmu)) > Unobserved(remedy)));
            }

            int Unobserved(int restored) => oracle.Unobserved(rules, disconnected & ~restored);
        }
    }
}
