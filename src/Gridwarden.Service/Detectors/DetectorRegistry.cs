using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Service.Access;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;
using Gridwarden.Service.Tables;
using Gridwarden.Views;

namespace Gridwarden.Service.Detectors;

/// <summary>Keeps the deployment in force. After the first detector, each needs an operator who has seen what it changes.</summary>
internal sealed class DetectorRegistry
{
    private readonly Store store;
    private readonly SecondPerson secondPerson;
    private readonly SiteSettings settings;
    private readonly TimeProvider clock;
    private readonly ILogger log;
    private readonly Lock changing = new();
    private Tuple<long, Detector>? lastLoaded;

    /// <summary>A stand-in for a service is given that one's deployment.</summary>
    public DetectorRegistry(
        Store store,
        SecondPerson secondPerson,
        SiteSettings settings,
        TimeProvider clock,
        ILogger<DetectorRegistry> log,
        Deployment? borrowed = null
    )
    {
        (this.store, this.secondPerson, this.settings, this.clock, this.log) = (store, secondPerson, settings, clock, log);
        Active = borrowed ?? ReadActive();
        if (borrowed is not null)
        {
            Add(borrowed, [], DetectorState.Active, AuditLog.Itself);
        }
    }

    /// <summary>Raised once another detector or fleet is in force.</summary>
    public event Action? Changed;

    public Deployment Active { get; private set; }

    public long NextId => (store.Read(sql => sql.Number($"SELECT max(id) FROM detectors")) ?? 0) + 1;

    public List<DetectorRecord> All() => store.Read(sql => sql.Detectors());

    public bool IsInForce(string? fileSha256) => Find(Active.Id).FileSha256 == fileSha256;

    public Detector DetectorOf(long id) => Active is var active && active.Id == id ? active.Detector : Load(id);

    public Grid BaselineOf(long id) => DetectorOf(id).Baseline;

    /// <summary>The baselines that may follow a detector's: those proposed, alone or with tables, and one just confirmed.</summary>
    public IEnumerable<Grid> BaselinesAfter(long id)
    {
        var (records, fleets) = store.Read(sql => (sql.Detectors(), sql.Fleets(FleetState.Proposed).ConvertAll(sql.TablesOf)));
        var alone = records.Where(record => record.Id != id && record.State is DetectorState.Proposed or DetectorState.Active);
        var withTables = fleets.Select(tables => tables[FileKind.Detector]).OfType<SuppliedFile>();
        return alone.Select(record => BaselineOf(record.Id)).Concat(withTables.Select(file => Detector.Load(file.Open()).Baseline));
    }

    public ImmutableArray<Adoption> AdoptionsBy(Detector proposal, DateTimeOffset proposed) =>
        Adoptions.Find(store.Read(sql => sql.Accusations(Active, proposed)), proposal, BaselineOf);

    public DetectorReview Review(long id)
    {
        var (active, record) = (Active, Find(id));
        var detector = DetectorOf(id);
        return new(record, active.Id, GridDiff.Compare(active.Grid, detector.Baseline))
        {
            BlindSpots = BlindSpots.Of(detector),
            Settings = DetectorDiff.Settings(active.Detector, detector),
            Learned = DetectorDiff.Learned(active.Detector, detector),
            Adoptions = record.State == DetectorState.Proposed ? AdoptionsBy(detector, record.Supplied) : [],
        };
    }

    /// <summary>Stores a file, unless it is in force or proposed already.</summary>
    /// <exception cref="InputException">It is no detector, or the site's tables do not fit its baseline.</exception>
    public DetectorReview Propose(InputSource file, string actor)
    {
        lock (changing)
        {
            var content = file.ReadBytes();
            var (sha256, detector) = (DetectorRecords.Sha256(content), Detector.Load(InputSource.FromBytes(file.Name, content)));
            var same = All().Find(record => record.FileSha256 == sha256 && record.State is DetectorState.Proposed or DetectorState.Active);
            return Review((same ?? Add(Deploy(NextId, detector), content, DetectorState.Proposed, actor)).Id);
        }
    }

    /// <summary>Puts a proposal in force, provided that the one it was compared with still is.</summary>
    public DetectorRecord Confirm(long id, long replaces, string actor, string? note)
    {
        lock (changing)
        {
            var (review, remark) = (Review(id), Remark.Of(clock.GetUtcNow(), actor, "confirmed", note, needsNote: true));
            if (review.Detector.State == DetectorState.Active)
            {
                return KeepNote(review.Detector, remark, "is in force already");
            }

            secondPerson.Require(RequireProposed(review.Detector), actor);
            if (review.Replaces != replaces)
            {
                throw RefusalException.Conflict($"detector {review.Replaces} is in force, not {replaces}. Look at the differences again.");
            }

            var summary = $"Detector {id} replaces {replaces}, with {Words.Count(review.Changes.Length, "change")} to the baseline.";
            var news = Adoptions.Announcement(summary + DetectorDiff.InWords(review.Settings), review.Adoptions);
            return Switch(Deploy(id, Load(id)), sql => Succeed(sql, review.Detector, remark, news));
        }
    }

    public DetectorRecord Reject(long id, string actor, string? note)
    {
        lock (changing)
        {
            var (record, remark) = (Find(id), Remark.Of(clock.GetUtcNow(), actor, "rejected", note, needsNote: true));
            var news = (Severity.Notable, $"Detector {id} is rejected.");
            return record.State == DetectorState.Rejected
                ? KeepNote(record, remark, "is rejected already")
                : store.Write(sql => Note(sql, RequireProposed(record) with { State = DetectorState.Rejected }, remark, news));
        }
    }

    /// <inheritdoc cref="SecondPerson.NeedsSponsor"/>
    public DetectorRecord Sponsor(long id, string actor, string? note)
    {
        lock (changing)
        {
            var record = RequireProposed(Find(id));
            var remark = secondPerson.Sponsorship(actor, note);
            return secondPerson.NeedsSponsor(record, actor)
                ? store.Write(sql => Note(sql, record, remark, (Severity.Notable, $"Detector {id} is now proposed by {actor}.")))
                : KeepNote(record, remark, $"is proposed by {actor} already");
        }
    }

    /// <summary>Runs a change while no other detector or fleet can be proposed or put in force.</summary>
    public T Exclusively<T>(Func<T> change)
    {
        lock (changing)
        {
            return change();
        }
    }

    /// <summary>Puts a deployment in force, once the transaction that records it has succeeded.</summary>
    public T Switch<T>(Deployment next, Func<Sql, T> record)
    {
        lock (changing)
        {
            var result = store.Write(record);
            Active = next;
            Changed?.Invoke();
            return result;
        }
    }

    /// <summary>Records the detector that comes into force with a fleet.</summary>
    public DetectorRecord AddConfirmed(Sql sql, Deployment next, byte[] content, FleetRecord fleet, Remark remark)
    {
        var record = sql.AddDetector(next, content, DetectorState.Proposed, fleet.SuppliedBy, fleet.Supplied);
        return Succeed(sql, record, remark, (Severity.Notable, $"Detector {next.Id} replaces {Active.Id}, as part of fleet {fleet.Id}."));
    }

    /// <summary>The table gives branches by number, and a baseline may number them anew.</summary>
    private static bool MeasuresTheSame(Observability.Pmu pmu, Grid before, Grid after)
    {
        HashSet<(int, int, int)> CircuitsIn(Grid grid) =>
            [.. (pmu.Branches ?? []).Select(number => Circuit.Of(grid, number - 1)).Select(line => (line.From, line.To, line.Place))];
        return CircuitsIn(before).SetEquals(CircuitsIn(after));
    }

    private static DetectorRecord RequireProposed(DetectorRecord record) =>
        record.State == DetectorState.Proposed
            ? record
            : throw RefusalException.Conflict($"detector {record.Id} is {record.State.Word()}. Supply its file again to propose it.");

    private static DetectorRecord Note(Sql sql, DetectorRecord record, Remark remark, (Severity Severity, string Summary) news)
    {
        record = sql.Save(record with { Remarks = record.Remarks.Add(remark) });
        remark.Record(sql, "detector", record.Id, news.Severity, news.Summary, record);
        return record;
    }

    /// <summary>The settings' files count only until the database has its own. Whoever can replace them can only propose.</summary>
    private Deployment ReadActive()
    {
        var record = All().Find(known => known.State == DetectorState.Active);
        var firstDetector = record is null ? FleetTables.Read(FileKind.Detector, settings.Resolve(settings.Detector)) : null;
        var detector = firstDetector is null ? Load(record!.Id) : Detector.Load(firstDetector.Open());
        var fleet = store.Read(sql => sql.Fleets(FleetState.Active)).SingleOrDefault();
        var tables = fleet is null ? FleetTables.NamedIn(settings) : store.Read(sql => sql.TablesOf(fleet));
        var active = new Deployment(record?.Id ?? NextId, detector, fleet?.Id ?? 1, tables, settings, log.Doubt);
        if (firstDetector is not null)
        {
            Add(active, firstDetector.Content, DetectorState.Active, AuditLog.Itself);
        }

        if (fleet is null)
        {
            store.Write(sql => sql.AddFirstFleet(tables, active.Pmus.Length, clock.GetUtcNow()));
        }

        return active;
    }

    private DetectorRecord Succeed(Sql sql, DetectorRecord record, Remark remark, (Severity, string) news)
    {
        sql.Save(sql.FindDetector(Active.Id) with { State = DetectorState.Retired });
        return Note(sql, record with { State = DetectorState.Active }, remark, news);
    }

    private DetectorRecord KeepNote(DetectorRecord record, Remark remark, string news) =>
        store.Write(sql => remark.KeepNote(sql, "detector", $"detectors/{record.Id}", $"Detector {record.Id} {news}.", record));

    private DetectorRecord Find(long id) => store.Read(sql => sql.FindDetector(id));

    private DetectorRecord Add(Deployment site, byte[] content, DetectorState state, string actor)
    {
        var now = clock.GetUtcNow();
        var (action, adoptions) = state == DetectorState.Active ? ("installed", []) : ("proposed", AdoptionsBy(site.Detector, now));
        var changes = state == DetectorState.Active ? "" : DetectorDiff.InWords(DetectorDiff.Settings(Active.Detector, site.Detector));
        var (severity, summary) = Adoptions.Announcement($"Detector {site.Id}, for {site.Grid.Name}, is {action}.{changes}", adoptions);
        return store.Write(sql =>
        {
            var record = sql.AddDetector(site, content, state, actor, now);
            sql.Record(record.Supplied, actor, $"detector.{action}", severity, $"detectors/{record.Id}", summary, record);
            return record;
        });
    }

    /// <summary>With the fleet in force.</summary>
    private Deployment Deploy(long id, Detector detector)
    {
        try
        {
            var next = new Deployment(id, detector, Active.FleetId, Active.Tables, settings, log.Doubt);
            string[] rewired = [.. Active.Pmus.Where(pmu => !MeasuresTheSame(pmu, Active.Grid, next.Grid)).Select(pmu => pmu.Id)];
            InputException.Require(rewired.Length == 0, $"in it, the 'branches' of {Words.Named("PMU", rewired)} are other lines.");
            return next;
        }
        catch (InputException error)
        {
            var remedy = new InputProblem(null, null, "The tables in force do not fit it. Supply it together with new ones, under Fleet.");
            throw new InputException(error.Problems.Add(remedy));
        }
    }

    /// <summary>A stored file never changes, and a page that refreshes asks for the same one again and again.</summary>
    private Detector Load(long id)
    {
        if (lastLoaded is var (lastId, last) && lastId == id)
        {
            return last;
        }

        var detector = Detector.Load(InputSource.FromBytes($"detector {id}", store.Read(sql => sql.DetectorFile(id))));
        lastLoaded = new(id, detector);
        return detector;
    }
}
