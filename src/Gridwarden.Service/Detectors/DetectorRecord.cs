using System.Security.Cryptography;
using Gridwarden.Grids;
using Gridwarden.Service.Access;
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
) : IProposal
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

    /// <summary>How it differs in what it checks, and against which rules of the OPF.</summary>
    public required ImmutableArray<SettingChange> Settings { get; init; }

    /// <summary>How its thresholds and tolerances differ.</summary>
    public required ImmutableArray<SettingChange> Learned { get; init; }

    /// <summary>The alarms whose tampering this proposal would make the new truth.</summary>
    public ImmutableArray<Adoption> Adoptions { get; init; } = [];
}

internal static class DetectorRecords
{
    /// <summary>The newest first.</summary>
    public static List<DetectorRecord> Detectors(this Sql sql) =>
        sql.Records<DetectorRecord>($"SELECT body FROM detectors ORDER BY id DESC");

    public static DetectorRecord FindDetector(this Sql sql, long id) =>
        sql.Records<DetectorRecord>($"SELECT body FROM detectors WHERE id = {id}").SingleOrDefault()
        ?? throw RefusalException.Missing($"detector {id}");

    public static byte[] DetectorFile(this Sql sql, long id) =>
        sql.Rows($"SELECT content FROM detector_files WHERE id = {id}", row => (byte[])row[0]).SingleOrDefault()
        ?? throw RefusalException.Missing($"detector {id}");

    /// <summary>The file of the detector in force, if there is one yet.</summary>
    public static byte[]? ActiveDetectorFile(this Sql sql) =>
        sql.Number($"SELECT id FROM detectors WHERE state = {DetectorState.Active}") is { } id ? sql.DetectorFile(id) : null;

    public static string Sha256(byte[] content) => Convert.ToHexStringLower(SHA256.HashData(content));

    /// <summary>Stores a new detector with its file.</summary>
    public static DetectorRecord AddDetector(
        this Sql sql,
        Deployment site,
        byte[] content,
        DetectorState state,
        string actor,
        DateTimeOffset now
    )
    {
        var detector = site.Detector;
        var record = new DetectorRecord(site.Id, state, now, actor, detector.Baseline.Name, Sha256(content), detector.BaselineSha256)
        {
            Model = detector.Model,
            Checks = [.. detector.Checks.Names()],
            Warnings = detector.Warnings,
        };
        sql.Save(record);
        sql.Run($"INSERT INTO detector_files VALUES ({record.Id}, {content})");
        return record;
    }

    public static DetectorRecord Save(this Sql sql, DetectorRecord record)
    {
        sql.Run($"INSERT OR REPLACE INTO detectors VALUES ({record.Id}, {record.State}, {Json.Write(record)})");
        return record;
    }
}
