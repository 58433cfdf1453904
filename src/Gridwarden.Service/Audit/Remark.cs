using Gridwarden.Input;
using Gridwarden.Service.Storage;

namespace Gridwarden.Service.Audit;

/// <summary>An operator's decision, and their words about it.</summary>
public sealed record Remark(DateTimeOffset Time, string Actor, string Action, string Note)
{
    public const int LongestNote = 2000;

    internal static Remark Of(DateTimeOffset time, string actor, string action, string? note, bool needsNote)
    {
        note = note?.Trim() ?? "";
        InputException.Require(note != "" || !needsNote, $"this needs a note that says why.");
        InputException.Require(note.Length <= LongestNote, $"a note has at most {LongestNote:N0} characters.");
        return new(time, actor, action, note);
    }

    /// <summary>Whether it says nothing that an earlier remark does not.</summary>
    internal bool Repeats(Remark earlier) => Note == "" || Note == earlier.Note;

    /// <summary>A sentence, with the note after it.</summary>
    internal string After(string sentence) => Note == "" ? sentence : $"{sentence} Note: {Note}";

    /// <summary>Enters the decision in the audit log.</summary>
    internal void Record<T>(Sql sql, string noun, long id, Severity severity, string sentence, T subject) =>
        sql.Record(Time, Actor, $"{noun}.{Action}", severity, $"{noun}s/{id}", After(sentence), subject);

    /// <summary>For a decision that changes nothing. Its note still goes into the subject's history, once for each operator.</summary>
    /// <returns>The record, as it was.</returns>
    internal T KeepNote<T>(Sql sql, string noun, string subject, string sentence, T record)
    {
        bool HasIt(AuditEntry entry) => entry.Actor == Actor && entry.Summary.EndsWith(After(""), StringComparison.Ordinal);
        if (Note != "" && !sql.AuditOf(subject).Exists(HasIt))
        {
            sql.Record(Time, Actor, $"{noun}.noted", Severity.Routine, subject, After(sentence), record);
        }

        return record;
    }
}
