using System.Text;

namespace Gridwarden.Input;

/// <summary>Writes a file whole or not at all, so that a failed run leaves an existing one as it was.</summary>
internal static class OutputFile
{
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
        try
        {
            var file = new FileInfo(path);
            if (
                file.FullName.StartsWith("/dev/", StringComparison.Ordinal)
                && !file.FullName.StartsWith("/dev/shm/", StringComparison.Ordinal)
            )
            {
                // Renaming over /dev/null or /dev/stdout would replace the device itself.
                using var device = File.OpenWrite(path);
                write(device);
            }
            else
            {
                Replace(file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(true)!.FullName, write);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw Error(path, $"the file cannot be written. {error.Message}");
        }
    }

    private static void Replace(string target, Action<Stream> write)
    {
        var draft = $"{target}.{Path.GetRandomFileName()}.tmp";
        try
        {
            using (var stream = new FileStream(draft, FileMode.CreateNew, FileAccess.Write))
            {
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                {
                    File.SetUnixFileMode(draft, File.GetUnixFileMode(target));
                }

                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(draft, target, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }

    private static InputException Error(string path, string message) => new([new InputProblem(path, null, message)]);
}
