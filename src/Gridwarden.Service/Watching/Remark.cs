using Gridwarden.Input;

namespace Gridwarden.Service.Watching;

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

    /// <summary>A sentence of the audit log, with the note after it.</summary>
    internal string After(string sentence) => Note == "" ? sentence : $"{sentence} Note: {Note}";
}
