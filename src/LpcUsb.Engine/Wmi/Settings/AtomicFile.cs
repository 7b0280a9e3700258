using System.Text.RegularExpressions;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Wmi;

/// <summary>Replaces a file whole or not at all, through a temporary one beside it.</summary>
internal static class AtomicFile
{
    /// <summary><paramref name="isPrivate"/>: only its owner may read it. On Windows it has the rights of its folder.</summary>
    public static void Replace(string path, byte[] bytes, bool isPrivate = false)
    {
        path = FollowLinks(path);
        var temporary = $"{path}.{Guid.NewGuid():N}.tmp";
        try
        {
            var isMade = !Os.IsWindows && (isPrivate ? Libc.CreatePrivate(temporary) : TryCopyWithMode(path, temporary));
            using (var file = new FileStream(temporary, isMade ? FileMode.Truncate : FileMode.CreateNew, FileAccess.Write))
            {
                file.Write(bytes, 0, bytes.Length);
                file.Flush(flushToDisk: true);
            }

            if (File.Exists(path))
            {
                File.Replace(temporary, path, destinationBackupFileName: null);
            }
            else
            {
                File.Move(temporary, path);
            }
        }
        finally
        {
            File.Delete(temporary);
        }
    }

    /// <summary>Deletes the temporary files that a process left when it was killed.</summary>
    public static void ClearLeftovers(string path)
    {
        path = FollowLinks(path);
        var name = new Regex($@"^{Regex.Escape(Path.GetFileName(path))}\.[0-9a-f]{{32}}\.tmp\z");
        try
        {
            var temporaries = Directory.GetFiles(Path.GetDirectoryName(path), "*.tmp");
            foreach (var file in temporaries.Where(file => name.IsMatch(Path.GetFileName(file))))
            {
                File.Delete(file);
            }
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            // They do no harm, and a save says what is wrong with the folder.
        }
    }

    private static string FollowLinks(string path) => Os.IsWindows ? path : Libc.RealPath(path) ?? path;

    // A renamed file keeps its own mode, and only a copy has the old one's in every version of .NET.
    private static bool TryCopyWithMode(string path, string temporary)
    {
        var isWritable = Libc.MayReadAndWrite(path);
        if (isWritable)
        {
            File.Copy(path, temporary);
        }

        return isWritable;
    }
}
