using System.Collections.Concurrent;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;
using static Gridwarden.Common.Words;
using static Gridwarden.Service.Common.UtcTime;

namespace Gridwarden.Service.Outages;

/// <summary>A time in which maintenance leaves buses unobserved that would be observed without it.</summary>
/// <param name="From">Its start, which may have passed.</param>
/// <param name="Until">Its end.</param>
/// <param name="Buses">By their numbers.</param>
/// <param name="Maintenance">The ids of the work that is to blame.</param>
/// <param name="Out">What that work takes out, such as "PMU 7".</param>
public sealed record DarkSpell(
    DateTimeOffset From,
    DateTimeOffset Until,
    ImmutableArray<int> Buses,
    ImmutableArray<long> Maintenance,
    ImmutableArray<string> Out
)
{
    internal string InWords(DateTimeOffset now) =>
        $"{(From > now ? $"From {When(From)} until" : "Until")} {When(Until)}, with {List(Out, most: 6)} out for maintenance, "
        + $"{Named("bus", Buses)} cannot be observed.";
}

/// <summary>
/// Finds when maintenance will leave a bus dark, so that work which is harmless alone can be moved apart in time. The branches that
/// are open now and the PMUs that give no data are taken to stay so. Incidents are left out: their advice follows the maintenance.
/// </summary>
internal sealed class MaintenanceOutlook(Store store, DetectorRegistry detectors, TimeProvider clock)
{
    /// <summary>Far more than a year's plan needs. It only bounds the memory.</summary>
    private const int MostRemembered = 10_000;

    /// <summary>The buses in doubt, by deployment, topology and PMUs out. Pages ask for the same every two seconds.</summary>
    private readonly ConcurrentDictionary<string, ImmutableArray<int>> remembered = [];

    /// <summary>Those that are still to come or to end, in order.</summary>
    public List<DarkSpell> DarkSpells() => store.Read(sql => Spells(sql, sql.LiveMaintenance(), null));

    /// <summary>Those that some work is to blame for, if it is stored as given.</summary>
    public List<DarkSpell> DarkSpellsOf(Maintenance work) =>
        store.Read(sql =>
        {
            var live = sql.LiveMaintenance().ConvertAll(other => other.Id == work.Id ? work : other);
            return Spells(sql, live.Contains(work) ? live : [.. live, work], work);
        });

    /// <summary>The lines at some buses, and the PMUs at those buses or next to them.</summary>
    private static List<Maintenance> Near(Deployment site, ImmutableArray<int> buses, List<Maintenance> underWay)
    {
        var lines = site.Grid.Branches.Where(line => buses.Contains(line.From) || buses.Contains(line.To));
        var around = lines.SelectMany(line => new[] { line.From, line.To }).Union(buses).ToHashSet();
        var pmus = site.Pmus.Where(pmu => around.Contains(pmu.Bus)).Select(pmu => pmu.Id).ToHashSet();
        return underWay.FindAll(work =>
            work.Circuit is { } line ? buses.Contains(line.From) || buses.Contains(line.To) : pmus.Contains(work.Pmu!)
        );
    }

    /// <summary>What is out changes only at a start or an end, so each stretch between two of those is judged once.</summary>
    private List<DarkSpell> Spells(Sql sql, List<Maintenance> live, Maintenance? only)
    {
        var now = clock.GetUtcNow();
        var site = detectors.Active;
        var present = new Present(site, sql.StatusAt(now, site, detectors.BaselineOf, []), sql.Unavailable());
        var times = live.SelectMany(work => new[] { work.From, work.Until }).Distinct().Order().ToList();
        List<DarkSpell> spells = [];
        foreach (var (from, until) in times.Zip(times.Skip(1)).Where(stretch => stretch.Second > now))
        {
            var underWay = live.FindAll(work => work.From <= from && until <= work.Until);
            if ((only is not null && !underWay.Contains(only)) || SpellOf(present, underWay, from, until) is not { } spell)
            {
                continue;
            }

            var goesOn = spells is [.., var last] && last.Until == from && last.Maintenance.SequenceEqual(spell.Maintenance);
            if (goesOn && spells[^1].Buses.SequenceEqual(spell.Buses))
            {
                spells[^1] = spells[^1] with { Until = until };
            }
            else
            {
                spells.Add(spell);
            }
        }

        return spells.FindAll(spell => only is null || spell.Maintenance.Contains(only.Id));
    }

    private DarkSpell? SpellOf(Present present, List<Maintenance> underWay, DateTimeOffset from, DateTimeOffset until)
    {
        ImmutableArray<int> dark = [.. InDoubt(present, underWay).Except(InDoubt(present, []))];
        if (dark.IsEmpty)
        {
            return null;
        }

        // Work is let off one at a time, as long as the rest leaves the same buses dark. Only with meters can far work be to blame.
        bool Explains(List<Maintenance> works) => !dark.Except(InDoubt(present, works)).Any();
        var near = Near(present.Site, dark, underWay);
        var toBlame = Explains(near) ? near : underWay;
        foreach (var work in Enumerable.Reverse(toBlame))
        {
            var rest = toBlame.FindAll(other => other.Id != work.Id);
            toBlame = Explains(rest) ? rest : toBlame;
        }

        return new(from, until, dark, [.. toBlame.Select(work => work.Id)], [.. toBlame.Select(work => work.What)]);
    }

    private ImmutableArray<int> InDoubt(Present present, List<Maintenance> underWay)
    {
        var site = present.Site;
        var lines = underWay.SelectMany(work => work.Circuit?.IndicesIn(site.Grid) ?? []).ToHashSet();
        var marked = underWay.Select(work => work.Pmu).OfType<string>();
        string[] pmus = [.. present.Unavailable.Union(marked).Where(site.Responder.Network.Has)];
        if (remembered.Count > MostRemembered)
        {
            remembered.Clear();
        }

        return remembered.GetOrAdd(Json.Write(new { site.Id, site.FleetId, present.Branches.Key, lines, pmus }), _ =>
        {
            var now = present.Branches.Apply(site.Grid);
            var then = now.With(branches: now.Branches.Select((line, at) => lines.Contains(at) ? line with { InService = false } : line));
            return then.NumbersOf(site.Responder.On(then).CoverageWithout(pmus).InDoubt);
        });
    }

    /// <summary>The site as it is now, but without any maintenance.</summary>
    private sealed record Present(Deployment Site, BranchStatus Branches, List<string> Unavailable);
}
