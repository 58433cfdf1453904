using System.Globalization;
using System.Text;
using Gridwarden.Service.Audit;

namespace Gridwarden.Service.Alerts;

/// <summary>An alert as CEF in an RFC 5424 message.</summary>
internal static class SyslogMessage
{
    private const int AuthorisationFacility = 10;
    private const int LongestValue = 1023;

    /// <summary>Section 6.4: without it, a receiver may not take the text for UTF-8.</summary>
    private const string ByteOrderMark = "\uFEFF";

    /// <summary>The header holds only our own words. Everything from outside goes in the extension, escaped.</summary>
    public static string Of(Alert alert, SiteSettings settings)
    {
        var entry = alert.Entry;
        var time = DateTimeOffset.Parse(entry.Time, CultureInfo.InvariantCulture);
        var level = entry.Severity switch
        {
            >= (int)Severity.Urgent => 2,
            >= (int)Severity.Notable => 4,
            _ => 5,
        };
        (string Key, string Value)[] extension =
        [
            ("rt", $"{time.ToUnixTimeMilliseconds()}"),
            ("externalId", $"{entry.Sequence}"),
            ("suser", entry.Actor),
            ("cs1Label", "site"),
            ("cs1", settings.Name),
            ("cs2Label", "subject"),
            ("cs2", entry.Subject),
            ("cs3Label", "auditHash"),
            ("cs3", entry.Hash),
            ("msg", alert.Summary),
        ];
        var stamp = time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);
        return $"<{8 * AuthorisationFacility + level}>1 {stamp} {Environment.MachineName} gridwarden - - - "
            + (settings.SyslogByteOrderMark ? ByteOrderMark : "")
            + $"CEF:0|Gridwarden|Gridwarden|{Views.Wording.Version}|{entry.Action}|{entry.Action.Replace('.', ' ')}|{entry.Severity}|"
            + string.Join(' ', extension.Select(field => $"{field.Key}={Escaped(field.Value)}"));
    }

    private static string Escaped(string value) =>
        string.Concat(
            value
                .EnumerateRunes()
                .Take(LongestValue)
                .Select(rune =>
                    rune.Value switch
                    {
                        '\\' or '=' => $@"\{rune}",
                        '\n' => @"\n",
                        '\r' => @"\r",
                        _ => Rune.IsControl(rune) || rune.Value is 0x2028 or 0x2029 ? "\uFFFD" : $"{rune}",
                    }
                )
        );
}
