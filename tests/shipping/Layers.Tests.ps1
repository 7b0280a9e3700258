BeforeDiscovery {
    $rows = Get-Content "$PSScriptRoot/../../docs/architecture.md" | Where-Object { $_ -match '^\| `[A-Z]' } | ForEach-Object {
        $cells = $_ -replace '`' -split '\|'
        @{ Folder = $cells[1].Trim(); Allowed = @($cells[3].Trim() -split ', ' -ne '') }
    }
}

BeforeAll { $engine = Convert-Path "$PSScriptRoot/../../src/LpcUsb.Engine" }

Describe 'The architecture page' {
    It 'lists every folder of the engine' -ForEach @{ Listed = $rows.Folder } {
        $transports = Get-ChildItem "$engine/Transports" -Directory | ForEach-Object { "Transports/$($_.Name)" }
        $folders = (Get-ChildItem $engine -Directory -Exclude Transports).Name + $transports
        $folders | Sort-Object | Should -Be ($Listed | Sort-Object)
    }

    It 'names all that <Folder> uses' -ForEach $rows {
        $areas = 'Text|Fields|CSource|Packets|Descriptors|Hid|Urbs|Tracing|Devices|Sharing|Wmi|Transports\.\w+'
        $used = Get-ChildItem "$engine/$Folder" -Recurse -Filter *.cs |
            Select-String -CaseSensitive "^using (?:static )?LpcUsb\.($areas)\b|\b(UsbHost)\." |
            ForEach-Object { $_.Matches[0].Groups[1].Value + $_.Matches[0].Groups[2].Value } |
            ForEach-Object { $_ -replace '\.', '/' -replace 'Sharing', 'UsbIpServer' } |
            Sort-Object -Unique
        $used | Where-Object { $_ -notin $Allowed + $Folder } | Should -BeNullOrEmpty
    }
}
