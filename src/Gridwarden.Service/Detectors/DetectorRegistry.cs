using System.Security.Cryptography;
using Gridwarden.Detection;
using Gridwarden.Grids;
using Gridwarden.Input;
using Gridwarden.Service.Audit;
using Gridwarden.Service.Storage;
using Gridwarden.Views;

namespace Gridwarden.Service.Detectors;

public enum DetectorState
{
    Proposed,
    Active,
    Retired,
    Rejected,
}

/// <summary>A detector file that the site has been given.</summary>
public sealed record DetectorRecord(
    long Id,
    DetectorState State,
    DateTimeOffset Supplied,
    string SuppliedBy,
    string Grid,
    string FileSha256,
    string BaselineSha256
)
{
    public required PowerFlow.FlowModel Model { get; init; }

    public required ImmutableArray<string> Checks { get; init; }

    /// <summary>What its training found doubtful.</summary>
    public required ImmutableArray<string> Warnings { get; init; }

    public ImmutableArray<Remark> Remarks { get; init; } = [];
}

/// <summary>A detector, and how its baseline differs from that of the one in force, whose id is <c>Replaces</c>.</summary>
public sealed record DetectorReview(DetectorRecord Detector, long Replaces, ImmutableArray<GridChange> Changes)
{
    public required BlindSpots BlindSpots { get; init; }

    /// <summary>The live alarms whose tampering this proposal would make the new truth.</summary>
    public ImmutableArray<Adoption> Adoptions { get; init; } = [];
}

/// <summary>Keeps the detector in force. After the first, each needs an operator who has seen what it changes.</summary>
internal sealed class DetectorRegistry
{
    private readonly Store store;
    private readonly SiteSettings settings;
    private readonly TimeProvider clock;
    private readonly ILogger log;
    private readonly Lock changing = new();
    private Tuple<long, Detector>? lastLoaded;

    public DetectorRegistry(Store store, SiteSettings settings, TimeProvider clock, ILogger<DetectorRegistry> log)
    {
        (this.store, this.settings, this.clock, this.log) = (store, settings, clock, log);
        var file = InputSource.FromFile(settings.Resolve(settings.Detector));
        var known = All();
        if (known.Find(record => record.State == DetectorState.Active) is not { } active)
        {
            Active = Supply(file, AuditLog.Itself, DetectorState.Active);
            return;
        }

        // Whoever can replace the file must not be able to replace the baseline with it.
        Active = Deploy(active.Id, Load(active.Id));
        try
        {
            if (!known.Select(record => record.FileSha256).Contains(Sha256(file.ReadBytes())))
            {
                Propose(file, AuditLog.Itself);
            }
        }
        catch (InputException error)
        {
            log.Doubt(error.Problems[0]);
        }
    }

    /// <summary>Raised once another detector is in force.</summary>
    public event Action? Changed;

    public Deployment Active { get; private set; }

    /// <summary>The file of the detector in force, if there is one yet.</summary>
    public static byte[]? ActiveFile(Sql sql) =>
        sql.Rows($"SELECT content FROM detector_files JOIN detectors USING (id) WHERE state = {DetectorState.Active}", row =>
                (byte[])row[0]
            )
            .SingleOrDefault();

    public List<DetectorRecord> All() => store.Read(sql => sql.Records<DetectorRecord>($"SELECT body FROM detectors ORDER BY id DESC"));

    public Detector DetectorOf(long id) => Active is var active && active.Id == id ? active.Detector : Load(id);

    public Grid BaselineOf(long id) => DetectorOf(id).Baseline;

    public DetectorReview Review(long id)
    {
        var (active, record) = (Active, store.Read(sql => Find(sql, id)));
        return new(record, active.Id, GridDiff.Compare(active.Grid, BaselineOf(id)))
        {
            BlindSpots = BlindSpots.Of(DetectorOf(id)),
            Adoptions = record.State == DetectorState.Proposed ? AdoptionsBy(Load(id)) : [],
        };
    }

    /// <exception cref="InputException">It is no detector, or the site's tables do not fit its baseline.</exception>
    public DetectorReview Propose(InputSource file, string actor)
    {
        lock (changing)
        {
            return Review(Supply(file, actor, DetectorState.Proposed).Id);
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
                return review.Detector;
            }

            if (review.Replaces != replaces)
            {
                throw RefusalException.Conflict($"detector {review.Replaces} is in force, not {replaces}. Look at the differences again.");
            }

            var next = Deploy(id, Load(id));
            var confirmed = store.Write(sql =>
            {
                Save(sql, Find(sql, replaces) with { State = DetectorState.Retired });
                var summary = $"Detector {id} replaces {replaces}, with {Words.Count(review.Changes.Length, "change")} to the baseline.";
                return Decide(sql, id, DetectorState.Active, remark, Announcement(summary, review.Adoptions));
            });
            Active = next;
            Changed?.Invoke();
            return confirmed;
        }
    }

    public DetectorRecord Reject(long id, string actor, string? note) =>
        store.Write(sql =>
            Decide(
                sql,
                id,
                DetectorState.Rejected,
                Remark.Of(clock.GetUtcNow(), actor, "rejected", note, needsNote: true),
                Announcement($"Detector {id} is rejected.", [])
            )
        );

    private static (Severity, string) Announcement(string summary, ImmutableArray<Adoption> adoptions) =>
        adoptions.IsEmpty
            ? (Severity.Notable, summary)
            : (
                Severity.Urgent,
                $"{summary} WARNING: it may adopt an intruder's edit. {string.Join(' ', adoptions.Take(3).Select(one => one.Warning))}"
            );

    private static string Sha256(byte[] content) => Convert.ToHexStringLower(SHA256.HashData(content));

    private static DetectorRecord Find(Sql sql, long id) =>
        sql.Records<DetectorRecord>($"SELECT body FROM detectors WHERE id = {id}").SingleOrDefault()
        ?? throw RefusalException.Missing($"detector {id}");

    private static void Save(Sql sql, DetectorRecord record) =>
        sql.Run($"INSERT OR REPLACE INTO detectors VALUES ({record.Id}, {record.State}, {Json.Write(record)})");

    private static DetectorRecord Decide(Sql sql, long id, DetectorState state, Remark remark, (Severity Severity, string Summary) news)
    {
        var record = Find(sql, id);
        if (record.State != DetectorState.Proposed)
        {
            return record.State == state
                ? record
                : throw RefusalException.Conflict($"detector {id} is {record.State.Word()}. Supply its file again to propose it.");
        }

        record = record with { State = state, Remarks = record.Remarks.Add(remark) };
        Save(sql, record);
        remark.Record(sql, "detector", id, news.Severity, news.Summary, record);
        return record;
    }

    /// <summary>Stores a file, unless it is in force or proposed already.</summary>
    private Deployment Supply(InputSource file, string actor, DetectorState state)
    {
        var (content, known, now) = (file.ReadBytes(), All(), clock.GetUtcNow());
        var (sha256, detector) = (Sha256(content), Detector.Load(InputSource.FromBytes(file.Name, content)));
        var same = known.Find(record => record.FileSha256 == sha256 && record.State is DetectorState.Proposed or DetectorState.Active);
        var deployment = Deploy(same?.Id ?? known.Count + 1, detector);
        var record = new DetectorRecord(deployment.Id, state, now, actor, detector.Baseline.Name, sha256, detector.BaselineSha256)
        {
            Model = detector.Model,
            Checks = [.. detector.Checks.Names()],
            Warnings = detector.Warnings,
        };
        if (same is null)
        {
            var (action, adoptions) = state == DetectorState.Active ? ("installed", []) : ("proposed", AdoptionsBy(detector));
            var (severity, summary) = Announcement($"Detector {record.Id}, for {record.Grid}, is {action}.", adoptions);
            store.Write(sql =>
            {
                Save(sql, record);
                sql.Record(now, actor, $"detector.{action}", severity, $"detectors/{record.Id}", summary, record);
                return sql.Run($"INSERT INTO detector_files VALUES ({record.Id}, {content})");
            });
        }

        return deployment;
    }

    private ImmutableArray<Adoption> AdoptionsBy(Detector proposal) =>
        Adoptions.Find(store.Read(sql => sql.Accusations()), proposal, BaselineOf);

    private Deployment Deploy(long id, Detector detector) => new(id, detector, settings, log.Doubt);

    /// <summary>A stored file never changes, and a page that refreshes asks for the same one again and again.</summary>
    private Detector Load(long id)
    {
        if (lastLoaded is var (lastId, last) && lastId == id)
        {
            return last;
        }

        var content = store
            .Read(sql => sql.Rows($"SELECT content FROM detector_files WHERE id = {id}", row => (byte[])row[0]))
            .SingleOrDefault();
        var detector = Detector.Load(InputSource.FromBytes($"detector {id}", content ?? throw RefusalException.Missing($"detector {id}")));
        lastLoaded = new(id, detector);
        return detector;
    }
}
