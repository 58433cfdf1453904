using System.Collections.Concurrent;
using System.Text;
using Gridwarden.Input;

namespace Gridwarden.Common;

/// <summary>Writes a file whole or not at all, so that a failed run leaves an existing one as it was.</summary>
internal static class OutputFile
{
    private static readonly ConcurrentDictionary<string, bool> Drafts = [];

    /// <summary>Deletes every file that is half written, for a process that is about to end.</summary>
    public static void DiscardDrafts()
    {
        foreach (var draft in Drafts.Keys)
        {
            try
            {
                File.Delete(draft);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // The process ends all the same.
            }
        }
    }

    /// <summary>Fails now, rather than after long work, if the file could not be written.</summary>
    public static void CheckWritable(string path)
    {
        if (string.IsNullOrWhiteSpace(path))
        {
            throw new InputException("the output file has no name.");
        }

        if (Directory.Exists(path))
        {
            throw Error(path, "this is a folder. Give the name of a file.");
        }

        if (!Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
        {
            throw Error(path, "the folder to write it in does not exist.");
        }
    }

    public static void Write(string path, Action<TextWriter> write) => WriteBytes(path, stream =>
        {
            using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true) { NewLine = "\n" };
            write(writer);
        });

    public static void WriteBytes(string path, Action<Stream> write)
    {
        CheckWritable(path);
        if (IsDevice(path))
        {
            NamingFailure(path, () =>
            {
                using var device = File.OpenWrite(path);
                write(device);
            });
            return;
        }

        Replace(path, draft =>
        {
            using var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.Write, FileShare.Read | FileShare.Delete, 1 << 16);
            if (!OperatingSystem.IsWindows() && File.Exists(path))
            {
                File.SetUnixFileMode(draft, File.GetUnixFileMode(path));
            }

            write(stream);
            stream.Flush(flushToDisk: true);
        });
    }

    /// <summary>Has a draft made beside a file, at the path that it is given, and then puts that in the file's place.</summary>
    public static void Replace(string path, Action<string> makeDraft)
    {
        CheckWritable(IsDevice(path) ? throw Error(path, "this is a device. Give the name of a file.") : path);
        NamingFailure(path, () =>
        {
            var file = new FileInfo(path);
            var target = file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(true)!.FullName;
            var draft = $"{target}.{Path.GetRandomFileName()}.tmp";
            Drafts[draft] = true;
            try
            {
                makeDraft(draft);
                File.Move(draft, target, overwrite: true);
            }
            finally
            {
                File.Delete(draft);
                Drafts.TryRemove(draft, out _);
            }
        });
    }

    private static void NamingFailure(string path, Action write)
    {
        try
        {
            write();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Error(path, $"the file cannot be written. {error.Message}");
        }
    }

    /// <summary>Renaming over /dev/null or /dev/stdout would replace the device itself.</summary>
    private static bool IsDevice(string path) => Path.GetFullPath(path).Split('/') is ["", "dev", not "shm", ..];

    private static InputException Error(string path, string message) => new([new InputProblem(path, null, message)]);
}
