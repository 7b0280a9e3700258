# Puts each architecture's libusb-1.0.dll from a folder, such as an unpacked libusb release, into a copy of the module.
param([string] $Source, [string] $Module)
$architectures = @{ I386 = 'x86'; Amd64 = 'x64'; Arm64 = 'arm64' }

# Folders are named differently in each release, so the file itself is asked.
function Get-Architecture([IO.FileInfo] $File) {
    $stream = $File.OpenRead()
    try { $headers = [Reflection.PortableExecutable.PEHeaders]::new($stream) }
    catch { $headers = $null }
    finally { $stream.Dispose() }
    if ($headers -and $headers.IsDll) { $architectures["$($headers.CoffHeader.Machine)"] }
}

$found = Get-ChildItem -LiteralPath $Source -Recurse -File -Filter libusb-1.0.dll -ErrorAction Ignore |
    Sort-Object FullName | Group-Object { "$(Get-Architecture $_)" } | Where-Object Name
if (-not $found) {
    throw "'$Source' holds no libusb-1.0.dll for x86, x64 or arm64. Give the folder of an unpacked release from https://libusb.info."
}

foreach ($alike in $found) {
    $folder = New-Item (Join-Path $Module bin $alike.Name) -ItemType Directory -Force
    Get-ChildItem -LiteralPath $folder -File | Remove-LoadedFile
    Copy-Item -LiteralPath $alike.Group[0] $folder
    Write-Host "Bundled for $($alike.Name): $($alike.Group[0])"
}

if ($licence = Get-ChildItem -LiteralPath $Source -Recurse -File -Filter COPYING* | Select-Object -First 1) {
    Copy-Item -LiteralPath $licence (Join-Path $Module bin libusb-COPYING.txt)
}
else { Write-Warning "libusb is under the LGPL. Before you pass this copy on, put its COPYING file in '$Source' and run this again." }
