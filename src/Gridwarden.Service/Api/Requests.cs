using Gridwarden.Service.Watching;
using Microsoft.AspNetCore.Mvc;

namespace Gridwarden.Service.Api;

/// <summary>Why a detector is rejected.</summary>
internal sealed record NoteRequest(string Note);

/// <summary>PMUs that have been found compromised.</summary>
/// <param name="Compromised">Their ids.</param>
/// <param name="Key">The sender's own id for this report. With one, a repeat changes nothing even after the incident has ended.</param>
internal sealed record ReportRequest(string[] Compromised, string? Key = null);

/// <summary>A decision on an alarm or an incident.</summary>
/// <param name="Revision">The revision that the operator has seen.</param>
/// <param name="Note">Why.</param>
internal sealed record DecisionRequest(int Revision, string? Note = null);

/// <summary>The confirmation of a detector.</summary>
/// <param name="Replaces">The detector that the operator has seen it compared with.</param>
/// <param name="Note">Why.</param>
internal sealed record ConfirmRequest(long Replaces, string Note);

/// <summary>One receipt for each period, in the order sent, and whatever was doubtful in the body.</summary>
internal sealed record Receipts(List<Receipt> Results, List<string> Warnings);

/// <summary>"ok" or "failing", for the whole service and for each part.</summary>
internal sealed record Health(string Status, Dictionary<string, string> Checks);

/// <summary>A stretch of a list, the newest first. To go on, pass the last id as <c>before</c>.</summary>
internal readonly record struct Paging([FromQuery(Name = "before")] long? Before, [FromQuery(Name = "limit")] int? Limit)
{
    private const int MostItems = 1000;

    public long From => Before ?? long.MaxValue;

    public int Most =>
        Limit is null or (>= 1 and <= MostItems)
            ? Limit ?? 100
            : throw new Input.InputException($"the limit must be from 1 to {MostItems}.");
}
