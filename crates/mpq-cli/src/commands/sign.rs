use crate::console::Console;
use crate::failure::{Context, Failure, Outcome};
use crate::open::OpenArgs;
use mpq::sign::{Kind, PrivateKey, Tail};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The archive to sign
    archive: PathBuf,
    /// The private key
    #[arg(long, value_name = "PEM")]
    key: PathBuf,
    /// What a strong signature covers beside the archive [default: name after a Warcraft III map header, else none]
    #[arg(long)]
    tail: Option<TailArg>,
    #[command(flatten)]
    open: OpenArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum TailArg {
    /// Nothing
    None,
    /// The file's name, as for maps; renaming the file then breaks the signature
    Name,
    /// The word ARCHIVE, as for World of Warcraft's patches
    Archive,
}

impl Args {
    pub(super) fn run(self, console: &Console) -> Outcome {
        let path = &self.archive;
        let key =
            PrivateKey::from_pem_bytes(&mpq::read_input(&self.key).of(&self.key)?).of(&self.key)?;
        if self.tail.is_some() && key.kind() == Kind::Weak {
            let message = "--tail is for strong signatures, and this key makes a weak one";
            return Err(Failure::Usage(message.into()));
        }
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        self.open.transact(path, console, |locked| {
            let tail = match self.tail {
                None => mpq::usual_tail(locked.archive(), name).of(path)?,
                Some(TailArg::None) => Tail::None,
                Some(TailArg::Name) => Tail::FileName(name),
                Some(TailArg::Archive) => Tail::Archive,
            };
            locked
                .sign(&key, tail, &console.threads("Signing"))
                .of(path)
        })?;
        console.note(path, format_args!("signed with a {} signature", key.kind()));
        Ok(())
    }
}
