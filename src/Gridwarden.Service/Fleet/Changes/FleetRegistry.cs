using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Alarms;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Detectors;
using Gridwarden.Service.Incidents;
using Gridwarden.Service.Outages;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;
using Gridwarden.Views;
using static Gridwarden.Common.Words;

namespace Gridwarden.Service.Fleet.Changes;

/// <summary>Changes the tables in force while the service runs. As with a detector, an operator must have seen the differences.</summary>
internal sealed class FleetRegistry(
    Store store,
    DetectorRegistry detectors,
    IncidentService incidents,
    SecondPerson secondPerson,
    SiteSettings settings,
    TimeProvider clock
)
{
    /// <summary>A page that refreshes asks for the same one again and again, and a large fleet takes a while to read.</summary>
    private volatile Trial? lastTrial;

    /// <summary>Proposes the tables in force, with some files in place of theirs.</summary>
    /// <exception cref="InputException">A file is bad, or they do not fit each other or the baseline.</exception>
    public FleetReview Propose(IReadOnlyList<SuppliedFile> files, bool withoutMeters, string actor)
    {
        bool Has(FileKind kind) => files.Any(file => file.Kind == kind);
        InputException.Require(files.Count > 0 || withoutMeters, $"supply one or more of 'pmus', 'links', 'distances' and 'meters'.");
        InputException.Require(!(Has(FileKind.Links) && Has(FileKind.Distances)), $"give the network as either 'links' or 'distances'.");
        InputException.Require(!(Has(FileKind.Meters) && withoutMeters), $"either supply 'meters' or do without them.");
        InputException.Require(!Has(FileKind.Calibration) || settings.Streams is not null, $"a calibration needs 'streams' to be set.");
        return detectors.Exclusively(() =>
        {
            var kept = withoutMeters ? detectors.Active.Tables.Without(FileKind.Meters) : detectors.Active.Tables;
            return Review(Propose(kept.With(files), actor).Id);
        });
    }

    /// <summary>Stores some tables, unless they are in force or proposed already.</summary>
    /// <exception cref="InputException">They do not fit each other or the baseline.</exception>
    public FleetRecord Propose(FleetTables tables, string actor)
    {
        tables = tables.Without(settings.Streams is null ? [FileKind.Calibration] : []);
        tables = detectors.IsInForce(tables[FileKind.Detector]?.Sha256) ? tables.Without(FileKind.Detector) : tables;
        var (active, proposals, id) = store.Read(sql =>
            (sql.FindFleet(detectors.Active.FleetId), sql.Fleets(FleetState.Proposed), sql.NextFleetId())
        );
        if (tables.IsSameAs(detectors.Active.Tables.Describe()))
        {
            return active;
        }

        if (proposals.Find(other => tables.IsSameAs(other.Files)) is { } same)
        {
            return same;
        }

        var trial = lastTrial = Try(id, tables);
        var fleet = new FleetRecord(id, FleetState.Proposed, clock.GetUtcNow(), actor, tables.Describe())
        {
            BasedOn = active.Id,
            Changes = trial.Changes,
        };
        var review = Review(fleet, trial);
        var (severity, summary) = Announcement($"Fleet {id} is proposed, with {Extent(review)}.", review);
        return store.Write(sql => sql.Add(fleet, tables, severity, summary));
    }

    public FleetReview Review(long id)
    {
        var fleet = store.Read(sql => sql.FindFleet(id));
        var recorded = new FleetReview(fleet, detectors.Active.FleetId, fleet.Changes);
        try
        {
            return fleet.State == FleetState.Proposed ? Review(fleet, TrialOf(fleet)) : recorded;
        }
        catch (InputException error)
        {
            return recorded with { Obstacles = [.. error.Problems.Select(problem => $"It no longer fits the baseline. {problem}")] };
        }
    }

    /// <summary>Puts a proposal in force, provided that what it was compared with still is.</summary>
    public FleetRecord Confirm(long id, FleetConfirmation seen, string actor)
    {
        var remark = Remark.Of(clock.GetUtcNow(), actor, "confirmed", seen.Note, needsNote: true);
        return Exclusively(state =>
        {
            var review = Review(id);
            if (review.Fleet.State == FleetState.Active)
            {
                return KeepNote(review.Fleet, remark, "is in force already");
            }

            RequireProposed(review.Fleet);
            secondPerson.Require(review.Fleet, actor);
            RequireAsSeen(review, seen);
            return PutInForce(review, state, remark);
        });
    }

    /// <summary>Puts a proposal in force on the service's own word, unless something stands in its way.</summary>
    public FleetRecord Adopt(long id, string why) =>
        Exclusively(state =>
            Review(id) is { Fleet.State: FleetState.Proposed, Obstacles.IsEmpty: true, Baseline: null } review
                ? PutInForce(review, state, new(clock.GetUtcNow(), AuditLog.Itself, "confirmed", why))
                : store.Read(sql => sql.FindFleet(id))
        );

    public FleetRecord Reject(long id, string actor, string? note)
    {
        var remark = Remark.Of(clock.GetUtcNow(), actor, "rejected", note, needsNote: true);
        return detectors.Exclusively(() =>
        {
            var fleet = store.Read(sql => sql.FindFleet(id));
            if (fleet.State == FleetState.Rejected)
            {
                return KeepNote(fleet, remark, "is rejected already");
            }

            var rejected = RequireProposed(fleet) with { State = FleetState.Rejected };
            return store.Write(sql => Note(sql, rejected, remark, $"Fleet {id} is rejected."));
        });
    }

    /// <inheritdoc cref="SecondPerson.NeedsSponsor"/>
    public FleetRecord Sponsor(long id, string actor, string? note) =>
        detectors.Exclusively(() =>
        {
            var fleet = RequireProposed(store.Read(sql => sql.FindFleet(id)));
            var remark = secondPerson.Sponsorship(actor, note);
            return secondPerson.NeedsSponsor(fleet, actor)
                ? store.Write(sql => Note(sql, fleet, remark, $"Fleet {id} is now proposed by {actor}."))
                : KeepNote(fleet, remark, $"is proposed by {actor} already");
        });

    private static FleetRecord RequireProposed(FleetRecord fleet) =>
        fleet.State == FleetState.Proposed
            ? fleet
            : throw RefusalException.Conflict($"fleet {fleet.Id} is {fleet.State.Word()}. Supply its files again to propose it.");

    private void RequireAsSeen(FleetReview review, FleetConfirmation seen)
    {
        if (review.Replaces != seen.Replaces)
        {
            throw RefusalException.Conflict($"fleet {review.Replaces} is in force, not {seen.Replaces}. Look at the differences again.");
        }

        if (review.Baseline is { } baseline && seen.ReplacesDetector is null)
        {
            throw RefusalException.Conflict(
                $"it would also replace detector {baseline.Replaces}. Look at those differences, and give that as 'replacesDetector'."
            );
        }

        if (seen.ReplacesDetector is { } detector && detector != detectors.Active.Id)
        {
            throw RefusalException.Conflict($"detector {detectors.Active.Id} is in force, not {detector}. Look at the differences again.");
        }

        if (!review.Obstacles.IsEmpty)
        {
            throw RefusalException.Conflict($"fleet {review.Fleet.Id} cannot be confirmed now. {string.Join(' ', review.Obstacles)}");
        }
    }

    private static string Extent(FleetReview review) =>
        Count(review.Changes.Length, "change")
        + (review.Baseline is { } baseline ? $" and a detector that makes {Count(baseline.Changes.Length, "change")} to the baseline" : "");

    private static (Severity, string) Announcement(string summary, FleetReview review)
    {
        var dark = review.NewlyUnobserved.IsEmpty ? "" : $" With it, {Named("bus", review.NewlyUnobserved)} cannot be observed.";
        var settings = DetectorDiff.InWords(review.Baseline?.Settings ?? []);
        return Adoptions.Announcement(summary + dark + settings, review.Baseline?.Adoptions ?? []);
    }

    private static FleetRecord Note(Sql sql, FleetRecord fleet, Remark remark, string summary, Severity severity = Severity.Notable)
    {
        fleet = sql.Save(fleet with { Remarks = fleet.Remarks.Add(remark) });
        remark.Record(sql, "fleet", fleet.Id, severity, summary, fleet);
        return fleet;
    }

    private FleetRecord KeepNote(FleetRecord fleet, Remark remark, string news) =>
        store.Write(sql => remark.KeepNote(sql, "fleet", fleet.Subject, $"Fleet {fleet.Id} {news}.", fleet));

    /// <summary>No report may be answered for the old fleet and stored under the new.</summary>
    private FleetRecord Exclusively(Func<CurrentState, FleetRecord> change) => detectors.Exclusively(() => incidents.Exclusively(change));

    private FleetRecord PutInForce(FleetReview review, CurrentState state, Remark remark)
    {
        var (fleet, trial) = (review.Fleet with { State = FleetState.Active, Changes = review.Changes }, TrialOf(review.Fleet));
        var accused = new FleetConsequences(state, trial.Next).Accused(store.Read(sql => sql.LiveAlarms()));
        var (severity, summary) = Announcement($"Fleet {fleet.Id} replaces {review.Replaces}, with {Extent(review)}.", review);
        var confirmed = detectors.Switch(trial.Next, sql =>
        {
            sql.Save(sql.FindFleet(review.Replaces) with { State = FleetState.Retired });
            if (trial.DetectorFile is { } file)
            {
                detectors.AddConfirmed(sql, trial.Next, file.Content, fleet, remark);
            }

            return Note(sql, fleet, remark, summary, severity);
        });
        if (accused.Length > 0)
        {
            incidents.Report(accused, null, AuditLog.Itself);
        }

        return confirmed;
    }

    private FleetReview Review(FleetRecord fleet, Trial trial)
    {
        var (now, then, alarms, maintenance) = store.Read(sql =>
        {
            var state = CurrentState.Read(sql, detectors, clock.GetUtcNow());
            var surroundings = CurrentState.ReadSurroundings(sql, trial.Next, detectors.BaselineOf, clock.GetUtcNow());
            return (state, surroundings with { Incidents = state.Incidents }, sql.LiveAlarms(), sql.LiveMaintenance());
        });
        var (consequences, unobserved) = (new FleetConsequences(now, trial.Next), then.Unobserved);
        var (old, next) = (trial.Replaced, trial.Next);
        string[] outdated =
            fleet.BasedOn == old.FleetId ? [] : [$"It was drawn up beside fleet {fleet.BasedOn}, so it may undo what has changed since."];
        return new(fleet, old.FleetId, trial.Changes)
        {
            Obstacles = [.. consequences.Obstacles()],
            Warnings = [.. outdated, .. consequences.Warnings(alarms, maintenance), .. trial.Warnings],
            Unobserved = unobserved,
            NewlyUnobserved = [.. unobserved.Except(now.Unobserved)],
            Baseline = trial.DetectorFile is null ? null : BaselineReviewOf(old, next, fleet.Supplied),
        };
    }

    private BaselineReview BaselineReviewOf(Deployment old, Deployment next, DateTimeOffset proposed)
    {
        var (changes, detector) = (GridDiff.Compare(old.Grid, next.Grid), next.Detector);
        var ofSettings = DetectorDiff.Settings(old.Detector, detector);
        var learned = DetectorDiff.Learned(old.Detector, detector);
        return new(old.Id, changes, detectors.AdoptionsBy(detector, proposed), BlindSpots.Of(detector), detector.Warnings)
        {
            Settings = ofSettings,
            Learned = learned,
            Tables = ReviewTables.Of(changes, ofSettings, learned, old.Grid, next.Grid),
        };
    }

    /// <summary>A detector that it brings takes the next id, which another proposal may have taken since the last trial.</summary>
    private Trial TrialOf(FleetRecord fleet) =>
        lastTrial is { } last
        && (last.Next.FleetId, last.Replaced) == (fleet.Id, detectors.Active)
        && (last.DetectorFile is null || last.Next.Id == detectors.NextId)
            ? last
            : lastTrial = Try(fleet.Id, store.Read(sql => sql.TablesOf(fleet)));

    private Trial Try(long id, FleetTables tables)
    {
        var (active, file, warnings) = (detectors.Active, tables[FileKind.Detector], new List<InputProblem>());
        var next = file is null
            ? active.With(id, tables, warnings.Add)
            : new Deployment(detectors.NextId, Detection.Detector.Load(file.Open()), id, tables, settings, warnings.Add);
        var shown = warnings.Take(Limits.Problems).Select(warning => $"{warning}");
        return new(active, next, file, FleetDiff.Compare(active, next), [.. shown]);
    }

    /// <summary>Some tables as they would stand in place of a deployment's.</summary>
    private sealed record Trial(
        Deployment Replaced,
        Deployment Next,
        SuppliedFile? DetectorFile,
        ImmutableArray<FleetChange> Changes,
        ImmutableArray<string> Warnings
    );
}
