using Gridwarden.Input;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Storage;
using Gridwarden.Views;
using static Gridwarden.Service.Common.UtcTime;

namespace Gridwarden.Service.Outages;

/// <summary>Begins, moves and ends maintenance. Each change returns once the advice allows for it.</summary>
internal sealed class MaintenanceService(Store store, DetectorRegistry detectors, MaintenanceOutlook outlook, TimeProvider clock)
{
    /// <summary>A later end is more likely a slip in the year.</summary>
    private const int MostDaysAhead = 366;

    /// <summary>Raised once an operator's change is stored.</summary>
    public event Action? Changed;

    /// <summary>Marking the same again changes nothing, but a new note is kept.</summary>
    /// <exception cref="InputException">It names nothing of the site, or its times make no sense.</exception>
    public Maintenance Mark(MaintenanceRequest request, string actor)
    {
        var now = clock.GetUtcNow();
        var remark = Remark.Of(now, actor, "marked", request.Note, needsNote: true);
        var start = request.From is null ? now : UtcTime.Parse(request.From, "from");
        var end = UtcTime.Parse(request.Until, "until");
        var work = About(new(0, MaintenanceState.Planned, start > now ? start : now, end, [remark]), request);
        RequireSoundEnd(work, now);

        work = work with { State = work.StateAt(now) };
        var from = work.State == MaintenanceState.Active ? "" : $" from {When(work.From)}";
        var news = $"{work.What} is out for maintenance{from} until {When(end)}{Warning(work, now)}";
        return Change(sql =>
            sql.LiveMaintenance().Find(Covers) is { } known
                ? KeepNote(sql, known, remark, $"{known.What} is marked out already")
                : Announce(sql, work with { Id = sql.NextMaintenanceId() }, news)
        );

        bool Covers(Maintenance other) =>
            (other.Pmu, other.Circuit, other.Until) == (work.Pmu, work.Circuit, end) && other.From <= work.From;
    }

    /// <summary>Gives it another end, earlier or later. A form gives the version <c>seen</c>, so as not to undo another's change.</summary>
    public Maintenance Extend(long id, string until, string actor, string? note, string? seen = null)
    {
        var (now, end) = (clock.GetUtcNow(), UtcTime.Parse(until, "until"));
        var remark = Remark.Of(now, actor, "extended", note, needsNote: true);
        var warning = Warning(store.Read(sql => sql.FindMaintenance(id)) with { Until = end }, now);
        return Change(sql =>
        {
            var work = sql.FindMaintenance(id);
            if (work.StateAt(now) == MaintenanceState.Ended)
            {
                throw RefusalException.Conflict($"maintenance {id} has ended. Mark {work.What} out again.");
            }

            var moved = work with { Until = end, Remarks = work.Remarks.Add(remark) };
            RequireSoundEnd(moved, now);
            if (work.Until == end)
            {
                return KeepNote(sql, work, remark, $"the maintenance of {work.What} still ends at {When(end)}");
            }

            RequireAsSeen(work, seen);
            return Announce(sql, moved, $"the maintenance of {work.What} now ends at {When(end)}{warning}");
        });
    }

    /// <summary>Ends it before its time, or calls it off.</summary>
    public Maintenance End(long id, string actor, string? note, string? seen = null)
    {
        var remark = Remark.Of(clock.GetUtcNow(), actor, "ended", note, needsNote: false);
        return Change(sql =>
        {
            var work = sql.FindMaintenance(id);
            if (work.State == MaintenanceState.Ended)
            {
                return KeepNote(sql, work, remark, $"the maintenance of {work.What} has ended already");
            }

            RequireAsSeen(work, seen);
            var ended = work with { State = MaintenanceState.Ended, Remarks = work.Remarks.Add(remark) };
            var how = work.StateAt(remark.Time) == MaintenanceState.Planned ? "called off" : "over";
            return Announce(sql, ended, $"the maintenance of {work.What} is {how}");
        });
    }

    /// <summary>Records what has begun or run out. The advice goes by the clock, and does not wait for this.</summary>
    public void FollowClock()
    {
        var now = clock.GetUtcNow();
        List<Maintenance> Due(Sql sql) => sql.LiveMaintenance().FindAll(work => work.StateAt(now) != work.State);
        if (store.Read(Due).Count > 0)
        {
            store.Write(sql => Due(sql).ConvertAll(work => Advance(sql, work, now)));
        }
    }

    private static Maintenance Advance(Sql sql, Maintenance work, DateTimeOffset now)
    {
        var state = work.StateAt(now);
        var (action, news) =
            state == MaintenanceState.Active
                ? ("began", $"{work.What} is now out for maintenance, until {When(work.Until)}")
                : ("expired", $"the maintenance of {work.What} has reached its end. If the work goes on, mark it out again");
        return Announce(sql, work with { State = state, Remarks = work.Remarks.Add(new(now, AuditLog.Itself, action, "")) }, news);
    }

    private static void RequireSoundEnd(Maintenance work, DateTimeOffset now)
    {
        InputException.Require(work.Until > now, $"the end, {When(work.Until)}, has passed. It is now {When(now)}.");
        InputException.Require(work.Until > work.From, $"the end, {When(work.Until)}, must come after the start, {When(work.From)}.");
        InputException.Require(work.Until <= now.AddDays(MostDaysAhead), $"the end, {When(work.Until)}, is more than a year away.");
    }

    private static void RequireAsSeen(Maintenance work, string? seen)
    {
        if (seen is not null && seen != work.Version)
        {
            throw RefusalException.Conflict(
                $"the maintenance of {work.What} has changed since you saw it. It is {work.State.Word()}, until {When(work.Until)}."
            );
        }
    }

    private static Maintenance KeepNote(Sql sql, Maintenance work, Remark remark, string news) =>
        remark.KeepNote(sql, "maintenance", work.Subject, Wording.Sentence(news), work);

    /// <summary>Stores it, and enters its last remark in the audit log.</summary>
    private static Maintenance Announce(Sql sql, Maintenance work, string news)
    {
        var remark = work.Remarks[^1];
        var summary = remark.After(Wording.Sentence(news));
        sql.Record(remark.Time, remark.Actor, $"maintenance.{remark.Action}", Severity.Notable, work.Subject, summary, work);
        return sql.Save(work);
    }

    /// <summary>What to add to the news of some work, if it leaves buses dark. It is worked out before the store is locked.</summary>
    private string Warning(Maintenance work, DateTimeOffset now) =>
        outlook.DarkSpellsOf(work) is [_, ..] spells
            ? $". WARNING: {string.Join(' ', spells.Take(3).Select(spell => spell.InWords(now)))}"
            : "";

    private Maintenance About(Maintenance work, MaintenanceRequest request)
    {
        var site = detectors.Active;
        InputException.Require((request.Pmu is null) != (request.Branch is null), $"name either a 'pmu' or a 'branch'.");
        if (request.Branch is not { } number)
        {
            var pmu = site.Responder.Network.IndicesOf([request.Pmu!.Trim()]).Single();
            return work with { Pmu = site.Pmus[pmu].Id };
        }

        if (request.Detector is { } seen && seen != site.Id)
        {
            throw RefusalException.Conflict($"detector {site.Id} is in force, not {seen}, and may number its branches otherwise.");
        }

        var count = site.Grid.Branches.Length;
        InputException.Require(number >= 1 && number <= count, $"there is no branch {number}. The baseline has {count:N0}.");
        return work with { Branch = number, Circuit = Circuit.Of(site.Grid, number - 1) };
    }

    private Maintenance Change(Func<Sql, Maintenance> change)
    {
        var work = store.Write(change);
        Changed?.Invoke();
        return work;
    }
}
